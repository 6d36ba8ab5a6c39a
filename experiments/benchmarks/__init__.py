"""One benchmark for each figure that the project promises."""
