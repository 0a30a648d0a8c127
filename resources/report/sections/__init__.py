"""One module per subject of the report.

A module has `KIND` ("site", "buoy", "campaign" or "farm"), `ORDER` (low comes first) and
`build(warehouse: Warehouse, name: str) -> list[Section]`, which returns [] where it has nothing to say.
"""
