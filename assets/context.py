"""What a running step can use."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

import polars as pl

from assets.step import Scope
from resources.executors import Executor
from resources.fingerprints import fingerprint
from resources.progress import progress
from resources.store.cache import Cache, Frames
from resources.store.tables import TableStore
from sql.catalogue.schema import Table

Item = TypeVar("Item")
Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Folder(Scope):
    """A site, buoy, campaign or farm with its stored tables."""

    def scan(self, table: Table, folder: str | None = None) -> pl.LazyFrame:
        """A table's rows for this folder or another, in the order that they were written."""
        return TableStore(self.workspace).scan(table, folder or self.name)

    def read(self, table: Table, columns: Sequence[str] | None = None, folder: str | None = None) -> pl.DataFrame:
        rows = self.scan(table, folder)
        return (rows if columns is None else rows.select(columns)).collect()


@dataclass(frozen=True)
class Context(Folder):
    executor: Executor
    cache: Cache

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

        An answer is reused while `key(item)` and the step's code are the same, so the key must hold all that the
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
