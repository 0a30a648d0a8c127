"""One module per file format, on a shared layer for containers, text, numbers and times."""
