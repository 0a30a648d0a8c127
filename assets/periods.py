"""Building tables period by period, so that new records leave the earlier periods as they are stored."""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from typing import TypeVar

import polars as pl

from assets.build import Build
from assets.checks import with_range_check
from resources.fingerprints import fingerprint
from resources.progress import progress
from resources.store.cache import Frames
from resources.store.tables import StoredTable, TableStore, find_table, is_whole
from sql.catalogue.schema import Table

Rows = TypeVar("Rows", pl.DataFrame, pl.LazyFrame)

LENGTH = timedelta(weeks=4)
SETTLING_TIME = timedelta(weeks=2)
"""How long after a period's end its records are settled. The studies look no further ahead from a record."""
_EPOCH = datetime(1970, 1, 1)  # the store's weeks count from it too


@dataclass(frozen=True)
class Period:
    """From `start` until just before `end`. `version` changes with all that its rows depend on."""

    start: datetime
    end: datetime
    version: str

    def rows_of(self, frame: Rows, margin: timedelta = timedelta(0)) -> Rows:
        """The rows that lie in the period, or so near it."""
        if self.start > datetime.min:
            frame = frame.filter(pl.col("time") >= self.start - margin)
        return frame.filter(pl.col("time") < self.end + margin) if self.end < datetime.max else frame


def start_of_period(time: datetime) -> datetime:
    return _EPOCH + (time - _EPOCH) // LENGTH * LENGTH


def periods_of(build: Build, table: Table, cut: datetime) -> list[Period]:
    """The periods of four weeks in which an input has rows, in order. The one that holds `cut` is split there."""
    weeks = defaultdict(list)
    for week, checksum in _weeks(build, table):
        weeks[start_of_period(week)].append((week, checksum))
    return [
        Period(*edges, fingerprint(own))
        for start, own in weeks.items()
        for edges in pairwise([start, *[cut] * (start < cut < start + LENGTH), start + LENGTH])
    ]


def periods_between(first: datetime, last: datetime, content: Callable[[datetime, datetime], object]) -> list[Period]:
    """The periods of four weeks from that of `first` to that of `last`, each versioned by its `content`."""
    starts = [
        start_of_period(first) + number * LENGTH for number in range((last - start_of_period(first)) // LENGTH + 1)
    ]
    return [Period(start, start + LENGTH, fingerprint(content(start, start + LENGTH))) for start in starts]


def version_until(build: Build, table: Table, end: datetime = datetime.max) -> str:
    """Changes with an input's rows in any week that begins before `end`."""
    return fingerprint([(week, checksum) for week, checksum in _weeks(build, table) if week < end])


def split_at(settled_until: datetime, settled_version: str, version: str) -> list[Period]:
    """All time as the settled period and the recent one."""
    return [Period(datetime.min, settled_until, settled_version), Period(settled_until, datetime.max, version)]


def all_time(version: str) -> list[Period]:
    return [Period(datetime.min, datetime.max, version)]


def _weeks(build: Build, table: Table) -> list[tuple[datetime, int]]:
    stored = find_table(TableStore(build.workspace).manifest(build.name), table.name)
    return [(datetime.fromisoformat(week), checksum) for week, checksum in sorted(stored.weeks.items())]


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
        stored = [(table.name, piece) for table in tables for piece in _pieces([frames] if frames else [], table)]
        if frames is None or not all(is_whole(store.path(build.name, name, str(one.version))) for name, one in stored):
            made = dict(step(period, answers[-1] if answers else {}))
            for table in tables:
                piece, rows = build.checked(table, made.pop(table.name))
                if rows.height:
                    store.write(build.name, table.name, str(piece.version), rows)
                    made[table.name] = pl.DataFrame({"piece": [json.dumps(asdict(piece))]})
            frames = build.cache.put(version, made)
        answers.append(frames)
    pieces = {table: own for table in tables if (own := _pieces(answers, table))}
    return {table: with_range_check(StoredTable.joined(own)) for table, own in pieces.items()}, answers


def _pieces(answers: Sequence[Frames], table: Table) -> list[StoredTable]:
    return [StoredTable(**json.loads(frames[table.name].item())) for frames in answers if table.name in frames]
