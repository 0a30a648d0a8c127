"""Building tables four weeks at a time, so that new records leave the earlier periods as they are stored."""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from itertools import pairwise

import polars as pl

from assets.build import Build
from resources.fingerprints import fingerprint
from resources.progress import progress
from resources.store.cache import Frames
from resources.store.tables import StoredTable, TableStore, find_table, is_whole
from sql.catalogue.schema import Table

LENGTH = timedelta(weeks=4)
_EPOCH = datetime(1970, 1, 1)  # the store's weeks count from it too


@dataclass(frozen=True)
class Period:
    """From `start` until just before `end`. `version` changes with the rows of any week that it touches."""

    start: datetime
    end: datetime
    version: str


def periods_of(build: Build, table: Table, cut: datetime) -> list[Period]:
    """The periods in which an input has rows, in order. The one that holds `cut` is split there."""
    stored, weeks = find_table(TableStore(build.workspace).manifest(build.name), table.name), defaultdict(list)
    for week, checksum in sorted(stored.weeks.items()):
        weeks[_EPOCH + (datetime.fromisoformat(week) - _EPOCH) // LENGTH * LENGTH].append((week, checksum))
    return [
        Period(*edges, fingerprint(own))
        for start, own in weeks.items()
        for edges in pairwise([start, *[cut] * (start < cut < start + LENGTH), start + LENGTH])
    ]


def in_periods(
    build: Build,
    step: Callable[[Period, Frames], Frames],
    periods: Sequence[Period],
    tables: Sequence[Table],
    label: str,
    key: object,
) -> tuple[dict[Table, StoredTable], list[Frames]]:
    """Runs `step(period, frames of the period before)` from the first period whose rows have changed.

    Of the frames that it returns, those named as one of `tables` become pieces of that table. The others are returned
    for each period. `key` holds all that they depend on, besides the asset's code and the rows up to the period's end.
    """
    store, version = TableStore(build.workspace), fingerprint(label, key)
    answers: list[Frames] = []
    for period in progress(label, len(periods), periods):
        version = fingerprint(version, asdict(period))
        frames = build.cache.get(version)
        if frames is None or not all(
            is_whole(store.path(build.name, table.name, str(_piece(frames, table).version))) for table in tables
        ):
            made = dict(step(period, answers[-1] if answers else {}))
            for table in tables:
                piece, rows = build.checked(table, made[table.name])
                store.write(build.name, table.name, str(piece.version), rows)
                made[table.name] = pl.DataFrame({"piece": [json.dumps(asdict(piece))]})
            frames = build.cache.put(version, made)
        answers.append(frames)
    return {table: StoredTable.joined([_piece(frames, table) for frames in answers]) for table in tables}, answers


def _piece(frames: Frames, table: Table) -> StoredTable:
    return StoredTable(**json.loads(frames[table.name].item()))
