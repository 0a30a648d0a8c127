"""The system of record, and the tables derived from it."""
