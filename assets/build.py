"""What an asset's function is given, and what it hands back."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

import polars as pl

from assets import checks
from resources.executors import Executor
from resources.fingerprints import fingerprint
from resources.folders import Folder
from resources.frames import conform
from resources.progress import progress
from resources.store.cache import Cache, Frames
from resources.store.tables import StoredTable
from sql.catalogue.schema import Table

Item = TypeVar("Item")
Answer = TypeVar("Answer")


class LeftOut(Exception):
    """The asset cannot be built for this folder. That is no failure; a whole sentence says what it needs."""


@dataclass
class Result:
    """An asset's tables. One that `tables` omits is empty.

    Frames are given the catalogue's shape: the folder's name is filled in, and other missing columns are NULL.
    `metadata` shows in Dagster's UI. `left_out` maps a turbine or a part of the study to a sentence on what it needs.
    A table that `in_periods` has stored is given as that returns it.
    """

    tables: Mapping[Table, pl.DataFrame | StoredTable]
    metadata: Mapping[Table, Mapping[str, str | float | int]] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Build(Folder):
    """The folder that an asset is being built for, with its settings and the run's workers."""

    executor: Executor
    cache: Cache

    def checked(self, table: Table, rows: pl.DataFrame) -> tuple[StoredTable, pl.DataFrame]:
        """What the store notes of these rows, and the rows in the catalogue's shape."""
        frame = conform(rows, table, {self.kind.column: self.name})
        return checks.checked(table, frame), frame

    def kept(self, key: object, compute: Callable[[], bytes]) -> bytes:
        """The function's answer, from an earlier run while the asset's code and `key` are the same."""
        name = fingerprint(key)
        frames = self.cache.get(name) or self.cache.put(name, {"answer": pl.DataFrame({"bytes": [compute()]})})
        return bytes(frames["answer"].item())

    def map(self, function: Callable[[Item], Answer], items: Iterable[Item], label: str = "working") -> list[Answer]:
        """Runs the function on workers. It must take and return plain data, and touch no file of the workspace."""
        return self.executor.map(function, items, label)

    def mapper(self, label: str) -> Callable[[Callable[[Any], Any], Iterable[Any]], list[Any]]:
        """The `map` argument of a model."""
        return partial(self.map, label=label)

    def map_cached(
        self,
        function: Callable[[Any], Frames],
        items: Sequence[Item],
        label: str,
        *,
        key: Callable[[Item], object] = lambda item: item,
        load: Callable[[Item], Any] = lambda item: item,
        on_workers: bool = True,
    ) -> list[Frames]:
        """Like `map` for a function that returns named frames, but computes only what no earlier run has.

        An answer is reused while `key(item)` and the asset's code are the same, so the key must hold all that the
        answer depends on: frames, arrays, settings, bytes or JSON values. `load(item)` makes the function's argument,
        in this process and only where needed. Work that Polars already spreads over the cores needs no workers.
        """
        keys = [fingerprint(label, key(item)) for item in items]
        answers = {name: frames for name in keys if (frames := self.cache.get(name)) is not None}
        missing = {name: item for name, item in zip(keys, items, strict=True) if name not in answers}
        if missing:
            run = self.executor.as_completed if on_workers else _in_this_process
            names = list(missing)
            for position, frames in run(function, map(load, missing.values()), label, len(missing)):
                answers[names[position]] = self.cache.put(names[position], frames)
        return [answers[name] for name in keys]


def _in_this_process(
    function: Callable[[Any], Frames], items: Iterable[Any], label: str, total: int
) -> Iterator[tuple[int, Frames]]:
    with progress(label, total) as bar:
        for position, answer in enumerate(map(function, items)):
            bar.update()
            yield position, answer
