"""Scripts that regenerate the pages under docs/results."""
