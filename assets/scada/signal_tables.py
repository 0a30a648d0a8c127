"""The signals of a site's files as the two tables behind scada.signals."""

import polars as pl

from assets.ingest.file_notes import add_note
from assets.ingest.reading import FolderReading
from resources.frames import empty
from resources.readers.reading import RECORD_SIGNALS, SIGNAL_UNITS, SIGNALS
from resources.readers.refusals import listing
from resources.readers.scada.signals import KEY, PREFIX, merge_signals, signal_names
from sql.catalogue.signals import SIGNAL_VALUES, SLOTS


def signal_list(reading: FolderReading) -> pl.DataFrame:
    """Blocks of a fixed width keep one schema for all sites, and a signal's values together, where they pack well."""
    names, units = sorted({name for _, _, frame in _parts(reading) for name in signal_names(frame)}), _units(reading)
    listed = [(name, units.get(name), place // SLOTS + 1, place % SLOTS + 1) for place, name in enumerate(names)]
    return pl.DataFrame(
        listed, {"signal": pl.String, "unit": pl.String, "block": pl.Int32, "slot": pl.Int32}, orient="row"
    )


def signal_values(reading: FolderReading, listed: pl.DataFrame) -> pl.DataFrame:
    """The files' signals in the blocks and slots of `signal_list`."""
    parts = [part for part in _parts(reading) if part[2].height]
    if not parts:
        return empty(SIGNAL_VALUES)
    rows, is_left = merge_signals([frame for _, _, frame in parts])
    for (position, role, frame), mask in zip(parts, is_left, strict=True):
        if role == SIGNALS and not mask.all():
            text = pl.concat_str(pl.col(KEY).cast(pl.String), separator=" ", ignore_nulls=True)
            reading.count_as_replaced(frame.select("line", "time", file=position, text=text).filter(~mask))
    present = listed.filter(pl.col("signal").is_in(signal_names(rows)))
    blocks = [_block(rows, own) for own in present.partition_by("block")]
    return pl.concat(blocks or [empty(SIGNAL_VALUES)], how="diagonal")


def _parts(reading: FolderReading) -> list[tuple[int, str, pl.DataFrame]]:
    return [
        (position, role, file.tables[role])
        for position, file in enumerate(reading.files)
        for role in (SIGNALS, RECORD_SIGNALS)
        if role in file.tables
    ]


def _block(rows: pl.DataFrame, listed: pl.DataFrame) -> pl.DataFrame:
    values = [rows[PREFIX + name].alias(f"value_{slot}") for name, slot in listed["signal", "slot"].iter_rows()]
    block = rows.select(*KEY, block=pl.lit(listed["block"][0], pl.Int32)).hstack(values)
    if all(column.has_nulls() for column in values):
        return block.filter(pl.any_horizontal(pl.selectors.starts_with("value_").is_not_null()))
    return block


def _units(reading: FolderReading) -> dict[str, str | None]:
    """A signal that files give in different units has none, and the later file says so."""
    units: dict[str, str | None] = {}
    for position, stated in reading.frames(SIGNAL_UNITS).items():
        differing = []
        for signal, unit in stated.iter_rows():
            if units.setdefault(signal, unit) not in (unit, None):
                units[signal] = None
                differing.append(signal)
        if differing:
            add_note(reading, position, f"Another file has {listing(differing)} in another unit; neither is converted.")
    return units
