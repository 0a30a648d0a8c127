"""Reading a file's versions, from the newest back, for the rows that each still supplies."""

import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import polars as pl

from assets.build import Build
from assets.ingest.batches import in_batches, packed, unpacked
from assets.ingest.source_file import OUTCOME, REJECTED, LedgerRow, Reader, SourceFile, outcome, read
from assets.ingest.versions import Cut, LaterVersions, spans_of
from resources.errors import WindhouseError
from resources.inbox import is_unfinished, name_within_folder
from resources.readers.reading import counted
from resources.store.cache import Frames
from resources.store.originals import read_original

MAX_FILE_BYTES = 4 << 30
SPANS = "_spans"
FORGET = "windhouse forget"
_BATCHES_WORTH_WORKERS = 15
_READING = "reading files"
Task = tuple[str, bytes, object]


@dataclass(frozen=True)
class HistoryReader:
    """Of an earlier version the cache keeps only the rows that are left, so a rolling file's past costs little."""

    build: Build
    reader: Reader
    options: object
    on_workers: bool

    def whole(self, entries: Sequence[LedgerRow]) -> list[SourceFile]:
        """Each version with all its rows, or with the reason why it has none."""
        batches, others = in_batches([entry for entry in entries if not _unread(entry)])
        answers = dict(zip(map(id, others), self._cached(partial(read, self.reader), others, _READING), strict=True))
        stacks = self.build.map_cached(
            partial(packed, partial(read, self.reader)),
            batches,
            f"{_READING} in batches",
            key=lambda batch: ([_identity(entry) for entry in batch], self.options),
            load=lambda batch: [self._task(entry) for entry in batch],
            on_workers=self.on_workers or len(batches) >= _BATCHES_WORTH_WORKERS,
        )
        for batch, stack in zip(batches, stacks, strict=True):
            answers |= zip(map(id, batch), unpacked(stack), strict=True)
        return [_unread(entry) or SourceFile.of(entry, answers[id(entry)]) for entry in entries]

    def versions(self, history: Sequence[LedgerRow], newest: SourceFile) -> Iterator[SourceFile]:
        """The newest first. A version that is refused or forgotten by itself replaces nothing."""
        later, successor = LaterVersions(), None
        is_within_later = is_all_replaced = False
        for entry in reversed(history):
            if entry is history[-1]:
                file = newest
            elif entry["is_forgotten"]:
                file = self.whole([entry])[0]
            elif is_all_replaced or is_within_later:
                how = "starts with the same bytes" if is_within_later else "replaces all of its rows"
                file = SourceFile.unread(entry, "replaced", f"A later version {how}.")
            elif successor is None:
                file = self.whole([entry])[0]
            else:
                file = self._superseded(entry, later, successor)
            counts = file.status == "loaded" or file.rows_superseded is not None
            # Forgetting a copy of these bytes must not bring back the rows that they corrected.
            counts |= file.status == "forgotten" and not entry["is_withdrawn"]

            if entry is history[-1] or file.status not in ("refused", "ignored"):
                yield file
            elif entry["keeps_earlier"]:  # no longer in the inbox, so there is nothing to mend
                yield SourceFile.unread(entry, "replaced", f"It could not be loaded. {file.message}")
            if entry is history[0] or self._ends_history(entry, file):
                return
            if counts and not (is_all_replaced or is_within_later):
                successor, is_all_replaced = entry["version"], entry["replaces_all"]
                if not is_all_replaced:
                    later.add(self._spans(entry, file))
            is_within_later = entry["has_grown"] and (counts or is_within_later)

    def _ends_history(self, entry: LedgerRow, file: SourceFile) -> bool:
        """What a version replaced in format 1 stays replaced."""
        if entry["keeps_earlier"] or file.status in ("refused", "ignored"):
            return False
        return file.status != "replaced" or entry["replaces_all"] or self._outline(entry).status == "loaded"

    def _superseded(self, entry: LedgerRow, later: LaterVersions, successor: int) -> SourceFile:
        if unread := _unread(entry):
            return unread
        outline = self._outline(entry)
        if outline.status != "loaded":
            return outline
        cut = later.cut(outline.tables[SPANS])
        (frames,) = self._cached(partial(_read_cut, self.reader, cut), [entry], "cutting earlier versions", cut.starts)
        file, command = SourceFile.of(entry, frames), f"{FORGET} {shlex.quote(entry['path'])} --version"
        if kept := counted(file.tables):
            times = pl.concat([rows["time"] for rows in kept.values()])
            first, last = times.sort()[[0, -1]].dt.to_string("%Y-%m-%d %H:%M")
            told = (
                f"A later version does not replace {len(times):,} of its rows, from {first} to {last} UTC, so they "
                "are kept. If they are wrong, as after correcting the file's clock, "
                f"`{command} {entry['version']}` takes them out."
            )
        else:
            file.status, told = "replaced", "A later version replaces all of its rows."
        if cut.reaches_further:
            told += (
                " A later version overlaps it and ends sooner, so its last rows are gone. "
                f"`{command} {successor}` withdraws the next version."
            )
        file.message = f"{told} {file.message}" if file.tables and file.message else told
        return file

    def _spans(self, entry: LedgerRow, file: SourceFile) -> pl.DataFrame:
        if file.status == "loaded" and file.rows_superseded is None:
            return spans_of(file.tables)
        with suppress(WindhouseError):  # the store need not keep forgotten bytes
            return self._outline(entry).tables[SPANS]
        return spans_of({})

    def _outline(self, entry: LedgerRow) -> SourceFile:
        (frames,) = self._cached(partial(_read_outline, self.reader), [entry], "reading earlier versions")
        return SourceFile.of(entry, frames)

    def _cached(
        self, function: Callable[[Task], Frames], entries: Sequence[LedgerRow], label: str, *more_key: object
    ) -> list[Frames]:
        def key(entry: LedgerRow) -> object:
            return _identity(entry), self.options, more_key

        return self.build.map_cached(function, entries, label, key=key, load=self._task, on_workers=self.on_workers)

    def _task(self, entry: LedgerRow) -> Task:
        content = read_original(self.build.workspace, entry["sha256"], entry["size"])
        return name_within_folder(entry["path"]), content, self.options


def _identity(entry: LedgerRow) -> tuple[str, str]:
    return name_within_folder(entry["path"]), entry["sha256"]


def _unread(entry: LedgerRow) -> SourceFile | None:
    if entry["unopened"]:
        why = f"The file cannot be opened ({entry['unopened']}). Give this user the right to read it."
        return SourceFile.unread(entry, "refused", why)
    if entry["is_forgotten"]:
        return SourceFile.unread(entry, "forgotten", f"Forgotten. `{FORGET} --undo` brings it back.")
    if is_unfinished(entry["path"]):
        return SourceFile.unread(entry, "ignored", "It is an unfinished copy, not data.")
    if entry["size"] > MAX_FILE_BYTES:
        why = f"The file is larger than the limit of {MAX_FILE_BYTES >> 30} GiB. Split it, for instance by year."
        return SourceFile.unread(entry, "refused", why)
    return None


def _read_outline(reader: Reader, task: Task) -> Frames:
    frames = read(reader, task)
    return {OUTCOME: frames[OUTCOME], SPANS: spans_of(frames)}


def _read_cut(reader: Reader, cut: Cut, task: Task) -> Frames:
    """Superseded rows are only counted. Listing them would repeat most of a rolling file at each pull."""
    whole = SourceFile.of({}, read(reader, task))
    kept, (rejected,) = cut.kept(whole.tables), whole.rejected
    lines = pl.concat(
        [pl.Series(dtype=pl.Int64), *(rows["line"].cast(pl.Int64) for rows in kept.values() if "line" in rows)]
    )
    if cut.starts or not kept:
        rejected = rejected.filter(pl.col("line").is_between(pl.lit(lines.min()), pl.lit(lines.max())))
    rows_read = len(lines) + rejected.height
    counts = {"rows_read": rows_read, "rows_superseded": whole.rows_read - rows_read}
    return {
        **outcome(status="loaded", format=whole.format, message=whole.message, **counts),
        REJECTED: rejected,
        **kept,
    }
