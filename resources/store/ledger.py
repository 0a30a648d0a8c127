"""Which bytes have been seen at which path. With the originals, this is the system of record."""

import json
import os
import time
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Literal, Self

from resources.errors import WindhouseError
from resources.inbox import InboxFile, is_unfinished, name_within_folder
from resources.progress import progress
from resources.store.files import safe_name, write_json
from resources.store.originals import clear_arrivals, keep_original, starts_with
from resources.workspace import Workspace

SNIFFED_BYTES = 1 << 16
_FILES_STORED_AT_ONCE = 8  # Most of a small file's time is the wait for the disk, which they then share.
CLOCK_SLACK_NS = 2_000_000_000  # some file systems round times to two seconds


@dataclass(frozen=True)
class Entry:
    """One version of one file. The defaults are what an entry of format 1 means."""

    path: str
    sha256: str
    size: int
    modified_ns: int  # when these bytes were first seen here; touching the file later changes nothing
    kind: str | None
    keeps_earlier: bool = False  # rows of the path's earlier versions may outlive this one's arrival
    has_grown: bool = False  # the version before is only the start of these bytes
    forgotten_with: Literal["version", "folder"] | None = None


@dataclass
class Ledger:
    """One folder's entries, in the order of their arrival."""

    folder: str
    entries: list[Entry] = field(default_factory=list)
    forgotten: list[str] = field(default_factory=list)  # bytes that are forgotten under any name
    signatures: dict[str, list[int]] = field(default_factory=dict)  # spares hashing an unchanged file
    inodes: dict[str, int] = field(default_factory=dict)  # tells a moved file from another with the same bytes
    first_name: str | None = None  # of a renamed folder. Seeds derive from it, so that no model is fitted again
    renamed_to: str | None = None

    @classmethod
    def load(cls, workspace: Workspace, folder: str) -> Self:
        location = ledger_file(workspace, folder)
        return cls.read(location) if location.exists() else cls(folder)

    @classmethod
    def load_all(cls, workspace: Workspace) -> dict[str, Self]:
        ledgers = map(cls.read, sorted((workspace.store / "ledger").glob("*.json")))
        return {ledger.folder: ledger for ledger in ledgers}

    @classmethod
    def read(cls, location: Path) -> Self:
        try:
            content = json.loads(location.read_bytes())
            ledger = cls(**content | {"entries": [Entry(**entry) for entry in content["entries"]]})
        except (ValueError, KeyError, TypeError):
            raise WindhouseError(
                f"The ledger {location} is damaged. Restore it from a backup; `windhouse check` says more."
            ) from None
        for position, entry in enumerate(ledger.entries):
            if not entry.keeps_earlier and entry.path in ledger.signatures:  # format 1 believed any time
                modified_ns = _believable(entry.modified_ns, ledger.signatures[entry.path][2])
                ledger.entries[position] = replace(entry, modified_ns=modified_ns)
        return ledger

    def save(self, workspace: Workspace) -> None:
        write_json(
            ledger_file(workspace, self.folder), vars(self) | {"entries": [vars(entry) for entry in self.entries]}
        )

    @property
    def newest(self) -> dict[str, Entry]:
        return {entry.path: entry for entry in self.entries}

    @property
    def is_removed(self) -> bool:
        """Whether the whole folder was forgotten, and nothing has arrived since."""
        was_forgotten_whole = any(entry.forgotten_with == "folder" for entry in self.entries)
        return was_forgotten_whole and all(map(self.is_forgotten, self.entries))

    def is_forgotten(self, entry: Entry) -> bool:
        return bool(entry.forgotten_with) or entry.sha256 in self.forgotten

    def unseen(self, files: Sequence[InboxFile]) -> list[InboxFile]:
        return [
            file for file in files if self.signatures.get(file.path) != file.signature and not is_unfinished(file.path)
        ]

    def take_in(self, workspace: Workspace, files: Sequence[InboxFile]) -> dict[str, str]:
        """Stores what is new among all the folder's files. Returns the reason for each that could not be opened."""
        newest, present = self.newest, {file.path for file in files}
        gone: dict[str, list[str]] = {}
        for path in (path for path in newest if path not in present):
            gone.setdefault(newest[path].sha256, []).append(path)
        unseen, unopened = self.unseen(files), {}
        for file, stored in _stored(workspace, unseen):
            if isinstance(stored, OSError):
                unopened[file.path] = stored.strerror or str(stored)
                continue
            sha256, size = stored
            before = newest.get(file.path)
            if before is None and gone.get(sha256):
                self.adopt(self.release(gone[sha256].pop(0)), file)
            elif before is None or before.sha256 != sha256:
                has_grown = before is not None and starts_with(workspace, sha256, before.sha256, before.size)
                arrived_ns = file.changed_ns if os.name == "posix" else time.time_ns()
                modified_ns = _believable(file.modified_ns, arrived_ns)
                self.entries.append(Entry(file.path, sha256, size, modified_ns, _sniff(file), True, has_grown))
            self.signatures[file.path], self.inodes[file.path] = file.signature, file.inode
        if unseen:
            self.save(workspace)
        return unopened

    def release(self, path: str) -> list[Entry]:
        """Takes a file's versions out of the ledger, for `adopt`."""
        versions = [entry for entry in self.entries if entry.path == path]
        self.entries = [entry for entry in self.entries if entry.path != path]
        self.signatures.pop(path, None)
        self.inodes.pop(path, None)
        return versions

    def adopt(self, versions: Sequence[Entry], file: InboxFile) -> None:
        """Makes them the history of a renamed file. A name can matter: it may be the turbine's or the case's."""
        if file.path in self.newest:  # a version of format 1 would hide the history of the file that it overwrites
            start = max((number for number, entry in enumerate(versions) if not entry.keeps_earlier), default=0)
            versions = [replace(entry, keeps_earlier=True) for entry in versions[start:]]
        kind = _sniff(file)
        self.entries += [replace(entry, path=file.path, kind=kind) for entry in versions]

    def forget_files(self, paths: Collection[str], *, undo: bool = False) -> None:
        """All versions go. The newest goes by its bytes, so that a copy of it goes too."""
        newest = self.newest
        if undo:
            restored = {entry.sha256 for entry in self.entries if entry.path in paths}
            self.forgotten = sorted({*self.forgotten} - restored)
        else:
            self.forgotten = sorted({*self.forgotten, *(newest[path].sha256 for path in paths)})
        self.forget_versions(
            [entry for entry in self.entries if entry.path in paths and (undo or entry is not newest[entry.path])],
            undo=undo,
        )

    def forget_versions(self, versions: Sequence[Entry], *, undo: bool = False) -> None:
        """As if these had never arrived."""
        chosen = {(entry.path, entry.sha256) for entry in versions}
        newest = {id(entry) for entry in self.newest.values()} - set(map(id, versions))
        self.entries = [
            replace(entry, forgotten_with=None if undo else "version")
            if (entry.path, entry.sha256) in chosen and id(entry) not in newest
            else entry
            for entry in self.entries
        ]

    def forget_folder(self, *, undo: bool = False) -> None:
        """Undoing this leaves forgotten what was forgotten by itself."""
        old: Literal["folder"] | None
        new: Literal["folder"] | None
        old, new = ("folder", None) if undo else (None, "folder")
        self.entries = [replace(one, forgotten_with=new) if one.forgotten_with == old else one for one in self.entries]

    def likely_kind(self, files: Sequence[InboxFile]) -> str | None:
        """The kind of data that most of the folder's bytes are, so that a stray file does not decide.

        Turbine data outweighs any amount of buoy data, which a site may keep beside it.
        """
        kinds = {entry.path: (entry.kind, entry.size) for entry in self.entries if not self.is_forgotten(entry)}
        kinds |= {file.path: (_sniff(file), file.size) for file in self.unseen(files)}
        sizes: Counter[str] = Counter()
        for kind, size in kinds.values():
            if kind:
                sizes[kind] += size
        kept_with = "buoy" if "buoy" in sizes and "site" not in sizes else "site"
        for kind in sizes.keys() & {"buoy", "table"}:
            size = sizes.pop(kind)
            sizes[kept_with] += size
        return max(sorted(sizes), key=sizes.__getitem__, default=None)


def ledger_file(workspace: Workspace, folder: str) -> Path:
    return workspace.store / "ledger" / f"{safe_name(folder)}.json"


def _stored(workspace: Workspace, files: Sequence[InboxFile]) -> Iterator[tuple[InboxFile, tuple[str, int] | OSError]]:
    """Each file with its hash and size once it is safe on disk, or with the reason why it cannot be opened."""

    def store(file: InboxFile) -> tuple[str, int] | OSError:
        try:
            source = file.location.open("rb")
        except OSError as error:
            return error
        with source:
            return keep_original(workspace, source)

    clear_arrivals(workspace)
    threads = ThreadPoolExecutor(_FILES_STORED_AT_ONCE)
    try:
        yield from zip(files, progress("storing files", len(files), threads.map(store, files)), strict=True)
    finally:
        threads.shutdown(cancel_futures=True)


def _believable(modified_ns: int, arrived_ns: int) -> int:
    """A file cannot have been modified after it arrived. Such a time would beat every later correction."""
    return arrived_ns if modified_ns > arrived_ns + CLOCK_SLACK_NS else modified_ns


@lru_cache(maxsize=1 << 16)
def _sniff(file: InboxFile) -> str | None:
    """A run asks before and while it stores a new file. `file` holds its times, so a changed one is read again."""
    from resources.readers.files import sniff_kind

    try:
        with file.location.open("rb") as source:
            return sniff_kind(name_within_folder(file.path), source.read(SNIFFED_BYTES))
    except OSError:
        return None
