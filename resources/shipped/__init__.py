"""Data that comes with the package, each set with its credit."""
