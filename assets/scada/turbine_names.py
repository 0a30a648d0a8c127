"""Makes a site's logs, asset tables and signals call each turbine what its records call it."""

import polars as pl

from assets.ingest.file_notes import add_note
from assets.ingest.reading import FolderReading
from resources.readers.reading import SIGNALS, TURBINE_NAMES
from resources.readers.refusals import listing
from resources.readers.scada.turbine_matching import match_names
from resources.wording import listed


def use_recorded_names(reading: FolderReading) -> None:
    """Renames the files' turbines in place, and notes on each file what was matched and what was not."""
    recorded = recorded_names(reading)
    if not recorded:
        return
    pairs = [pair for names in reading.frames(TURBINE_NAMES).values() for pair in names.iter_rows()]
    described: set[str] = set()
    for role in ("turbines", "status_events", SIGNALS):
        for position, rows in reading.frames(role).items():
            file, names = reading.files[position], _names(rows)
            matched = match_names(names, set(recorded), pairs)
            if renamed := {name: turbine for name, turbine in matched.items() if name != turbine}:
                file.tables[role] = rows.with_columns(pl.col("turbine").replace(renamed))
                said = listed((f"{name!r} is {turbine!r}" for name, turbine in renamed.items()), 4)
                add_note(reading, position, f"Its turbines take the names of the records: {said}.")
            unmatched = [name for name in names if name not in matched]
            if role == "turbines":
                described |= set(matched.values())
            if role == "status_events" and unmatched and len(names) == len(recorded) == 1:
                add_note(
                    reading,
                    position,
                    f"{names[0]!r} has no records, so the answers take it for the site's only turbine.",
                )
            elif unmatched and (role != "turbines" or not described >= set(recorded)):
                add_note(
                    reading,
                    position,
                    f"No turbine with records matches {listing(unmatched)}; those are {listing(recorded)}.",
                )


def recorded_names(reading: FolderReading) -> list[str]:
    return _names(*reading.frames("records").values())


def _names(*frames: pl.DataFrame) -> list[str]:
    return sorted({name for rows in frames for name in rows["turbine"].drop_nulls().unique()})
