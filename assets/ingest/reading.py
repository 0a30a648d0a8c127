"""From a folder of any kind to the rows of its files, with every file and row accounted for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import polars as pl

from assets.build import Build
from assets.ingest.history import HistoryReader
from assets.ingest.source_file import LedgerRow, Reader, SourceFile
from assets.periods import Period
from resources.folders import Kind
from resources.frames import empty, schema_of
from resources.progress import progress
from sql.catalogue.meta import FILES, REJECTED_ROWS, files_of, rejected_rows_of
from sql.catalogue.schema import Table

Histories = dict[str, list[LedgerRow]]
"""The versions of each path, the newest last."""


@dataclass
class FolderReading:
    kind: Kind
    files: list[SourceFile]  # in order of precedence, the winner last
    period: Period | None = None  # if given, rows that are replaced outside it are left for another reading to count

    @property
    def loaded(self) -> list[SourceFile]:
        return [file for file in self.files if file.status == "loaded"]

    def frames(self, role: str) -> dict[int, pl.DataFrame]:
        """The files' tables of one role, by position in `files`."""
        return {position: file.tables[role] for position, file in enumerate(self.files) if role in file.tables}

    def count_as_replaced(self, replaced: pl.DataFrame, reason: str = "replaced") -> None:
        """Takes rows of `file` (a position in `files`), `line`, `text` and `time`."""
        replaced = self.period.rows_of(replaced) if self.period else replaced
        for (position,), rows in replaced.group_by("file"):
            self.files[position].rejected.append(rows.select("line", reason=pl.lit(reason), text="text"))

    def rejected_rows(self) -> pl.DataFrame:
        rejected = [
            rows.with_columns(path=pl.lit(file.path), version=pl.lit(file.version, pl.Int32))
            for file in self.files
            for rows in file.rejected
            if rows.height
        ]
        return pl.concat([empty(REJECTED_ROWS), *rejected], how="diagonal_relaxed").sort(pl.all())

    def accounts(self) -> dict[Table, pl.DataFrame]:
        """The folder's share of meta.files and meta.rejected_rows."""
        files = sorted(self.files, key=lambda file: (file.path, file.version or 0))
        return {
            files_of(self.kind): pl.DataFrame([file.account() for file in files], schema_of(FILES.columns)),
            rejected_rows_of(self.kind): self.rejected_rows(),
        }


def accounts_of(kind: Kind) -> list[Table]:
    """The outputs that `FolderReading.accounts` fills."""
    return [files_of(kind), rejected_rows_of(kind)]


def histories_of(ledger: pl.LazyFrame) -> Histories:
    histories: Histories = {}
    for entry in ledger.collect().iter_rows(named=True):
        histories.setdefault(entry["path"], []).append(entry)
    return histories


def read_folder(
    build: Build,
    ledger: pl.LazyFrame,
    reader: Reader,
    options: object,
    *,
    on_workers: bool = False,
    known: Mapping[str, Sequence[SourceFile]] | None = None,
) -> FolderReading:
    """Reads the versions of each file with `reader(name, content, options)`, unless an earlier run has.

    `ledger` is the input `ledger_of(kind)`. `options` holds all that the reader depends on. The paths in `known` are
    not read: it has their versions.
    """
    histories, known = histories_of(ledger), known or {}
    source, unknown = HistoryReader(build, reader, options, on_workers), [p for p in histories if p not in known]
    newest = dict(zip(unknown, source.whole([histories[path][-1] for path in unknown]), strict=True))
    versions = (
        file
        for path, history in histories.items()
        for file in known.get(path) or source.versions(history, newest[path])
    )
    files: dict[tuple[str, str], SourceFile] = {}
    for file in progress("combining versions", sum(map(len, histories.values())), versions):
        files.setdefault((file.path, file.sha256), file)  # bytes that came twice count when they came last
    return FolderReading(build.kind, _in_order_of_precedence(list(files.values())))


def _in_order_of_precedence(files: list[SourceFile]) -> list[SourceFile]:
    """Marks copies as duplicates of the first to arrive, which ranks as the oldest of them does.

    So the order in which copies arrive does not decide who wins an overlap. A version that a later one has cut
    short, or has followed at all, gives way to its copy.
    """
    first: dict[str, SourceFile] = {}
    rank: dict[str, tuple[int, str]] = {}
    loaded = [file for file in files if file.status == "loaded"]
    for file in sorted(loaded, key=lambda file: -1 if file.rows_superseded is None else file.rows_superseded):
        own_rank = (file.modified_ns or 0, file.path)
        rank[file.sha256] = min(rank.get(file.sha256, own_rank), own_rank)
        if file.sha256 in first:
            file.set_aside("duplicate", f"The same bytes as {first[file.sha256].path}.")
        elif not file.rows_superseded:
            first[file.sha256] = file
    return sorted(files, key=lambda file: (rank.get(file.sha256, (0, file.path)), file.version or 0))
