"""The column catalogue, and one SELECT per table that is derived at publishing."""
