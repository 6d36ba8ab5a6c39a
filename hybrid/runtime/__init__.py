"""What surrounds any solver's run: the deadline, progress, and compiling."""
