"""What every reader returns."""

from dataclasses import dataclass, field

import polars as pl

REJECTED_SCHEMA = pl.Schema({"line": pl.Int64, "reason": pl.String, "text": pl.String})


@dataclass
class Reading:
    """One file's rows under catalogue names and units, with an account of those that were left behind.

    `tables` maps a role, such as "records" or "turbines", to its rows. `columns` maps catalogue names to the
    file's own headers. `notes` says what was assumed.
    """

    format: str
    tables: dict[str, pl.DataFrame]
    rows_read: int
    rejected: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=REJECTED_SCHEMA))
    notes: list[str] = field(default_factory=list)
    columns: dict[str, str] = field(default_factory=dict)
    unused_columns: list[str] = field(default_factory=list)
