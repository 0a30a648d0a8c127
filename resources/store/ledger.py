"""Which bytes have been seen at which path. With the originals, this is the system of record."""

import json
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Self

from resources.errors import WindhouseError
from resources.inbox import InboxFile, name_within_folder
from resources.progress import progress
from resources.store.files import safe_name, write_json
from resources.store.originals import keep_original
from resources.workspace import Workspace

SNIFFED_BYTES = 1 << 16


@dataclass(frozen=True)
class Entry:
    """One version of one file."""

    path: str
    sha256: str
    size: int
    modified_ns: int  # when these bytes were first seen here; touching the file later changes nothing
    kind: str | None


@dataclass
class Ledger:
    """One folder's entries, in the order of their arrival."""

    folder: str
    entries: list[Entry] = field(default_factory=list)
    forgotten: list[str] = field(default_factory=list)
    signatures: dict[str, list[int]] = field(default_factory=dict)  # spares hashing an unchanged file

    @classmethod
    def load(cls, workspace: Workspace, folder: str) -> Self:
        location = _location(workspace, folder)
        return cls._read(location) if location.exists() else cls(folder)

    @classmethod
    def load_all(cls, workspace: Workspace) -> dict[str, Self]:
        ledgers = map(cls._read, sorted((workspace.store / "ledger").glob("*.json")))
        return {ledger.folder: ledger for ledger in ledgers}

    @classmethod
    def _read(cls, location: Path) -> Self:
        try:
            content = json.loads(location.read_bytes())
            return cls(**content | {"entries": [Entry(**entry) for entry in content["entries"]]})
        except (ValueError, KeyError, TypeError):
            raise WindhouseError(f"The ledger {location} is damaged. Restore it from a backup.") from None

    def save(self, workspace: Workspace) -> None:
        write_json(_location(workspace, self.folder), asdict(self))

    def unseen(self, files: Sequence[InboxFile]) -> list[InboxFile]:
        return [file for file in files if self.signatures.get(file.path) != file.signature]

    def take_in(self, workspace: Workspace, files: Sequence[InboxFile]) -> dict[str, str]:
        """Stores what is new among all the folder's files. Returns the reason for each that could not be opened."""
        newest = {entry.path: entry.sha256 for entry in self.entries}
        present = {file.path for file in files}
        unseen, unopened = self.unseen(files), {}
        with progress("storing files", len(unseen)) as bar:
            for file in unseen:
                try:
                    source = file.location.open("rb")
                except OSError as error:
                    unopened[file.path] = error.strerror or str(error)
                    continue
                with source:
                    sha256, size = keep_original(workspace, source)
                gone = [path for path, other in newest.items() if other == sha256 and path not in present]
                if gone and file.path not in newest:
                    self._rename(gone[0], file.path)
                    newest[file.path] = newest.pop(gone[0])
                elif newest.get(file.path) != sha256:
                    self.entries.append(Entry(file.path, sha256, size, file.modified_ns, _sniff(file)))
                self.signatures[file.path] = file.signature
                bar.update()
        if unseen:
            self.save(workspace)
        return unopened

    def _rename(self, old: str, new: str) -> None:
        """A name can matter: it may be the turbine's or the case's."""
        self.entries = [replace(entry, path=new) if entry.path == old else entry for entry in self.entries]

    def likely_kind(self, files: Sequence[InboxFile]) -> str | None:
        """The kind of data that most of the folder's bytes are, so that a stray file does not decide.

        Turbine data outweighs any amount of buoy data, which a site may keep beside it.
        """
        kinds = {entry.path: (entry.kind, entry.size) for entry in self.entries if entry.sha256 not in self.forgotten}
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


def _sniff(file: InboxFile) -> str | None:
    from resources.readers.files import sniff_kind

    try:
        with file.location.open("rb") as source:
            return sniff_kind(name_within_folder(file.path), source.read(SNIFFED_BYTES))
    except OSError:
        return None


def _location(workspace: Workspace, folder: str) -> Path:
    return workspace.store / "ledger" / f"{safe_name(folder)}.json"
