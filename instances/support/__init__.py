"""Arrays, errors, files and compiling: what every layer uses."""
