"""The catalogue of columns and tables."""
