"""Running a study of instances, configurations and seeds, and reporting on it."""
