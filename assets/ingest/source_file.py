"""One version of a file, and what came of reading it."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any, Self

import polars as pl

from resources.errors import PassedOver, RefusedFile
from resources.inbox import name_within_folder
from resources.readers.reading import Reading
from resources.store.cache import Frames

Reader = Callable[[str, bytes, Any], Reading]
LedgerRow = Mapping[str, Any]

OUTCOME, REJECTED = "_outcome", "_rejected"


@dataclass
class SourceFile:
    path: str
    sha256: str
    modified_ns: int | None
    version: int | None
    status: str
    format: str | None = None
    message: str | None = None
    rows_read: int = 0
    rows_superseded: int | None = None  # None unless it was compared with a later version
    rows_omitted: dict[str, int] = field(default_factory=dict)  # by role: stored, but no longer in `tables`
    tables: dict[str, pl.DataFrame] = field(default_factory=dict)
    rejected: list[pl.DataFrame] = field(default_factory=list)

    @classmethod
    def unread(cls, entry: LedgerRow, status: str, message: str) -> Self:
        return cls.of(entry, outcome(status=status, message=message))

    @classmethod
    def of(cls, entry: LedgerRow, frames: Frames) -> Self:
        """`frames` is what `read` returns."""
        tables = dict(frames)
        told = json.loads(tables.pop(OUTCOME).item())
        rejected = [tables.pop(REJECTED)] if REJECTED in tables else []
        identity = {name: entry.get(name) for name in ("path", "sha256", "modified_ns", "version")}
        return cls(**(identity | told), tables=tables, rejected=rejected)

    def frames(self) -> Frames:
        """What `of` makes this file from."""
        told = {name: value for name, value in vars(self).items() if name not in ("tables", "rejected")}
        rejected = {REJECTED: pl.concat(self.rejected, how="vertical_relaxed")} if self.rejected else {}
        return {**outcome(**told), **rejected, **self.tables}

    @property
    def name(self) -> str:
        return name_within_folder(self.path)

    def rows_of(self, role: str) -> int:
        return self.tables[role].height + self.rows_omitted.get(role, 0)

    def keep_only(self, role: str, rows: pl.DataFrame) -> None:
        """Lets go of a table's other rows, which still count as stored."""
        self.rows_omitted = self.rows_omitted | {role: self.rows_of(role) - rows.height}
        self.tables = self.tables | {role: rows}

    def set_aside(self, status: str, message: str) -> None:
        """Marks a file that was read as one whose rows are not used."""
        self.status, self.message, self.rows_read, self.tables, self.rejected = status, message, 0, {}, []
        self.rows_omitted = {}

    def account(self) -> dict[str, object]:
        """Its row of meta.files."""
        rejected = sum(rows.height for rows in self.rejected)
        replaced = sum(rows["reason"].is_in(["replaced", "farm_total"]).sum() for rows in self.rejected if rows.height)
        # Counted from the rows themselves where they carry their lines, so that the accounting check can fail.
        lined = [self.rows_of(role) for role, frame in self.tables.items() if "line" in frame.columns]
        since_1970 = None if self.modified_ns is None else timedelta(microseconds=self.modified_ns // 1000)
        return {
            "path": self.path,
            "sha256": self.sha256,
            "format": self.format,
            "status": self.status,
            "message": self.message,
            "rows_read": self.rows_read,
            "rows_stored": sum(lined) - replaced if lined else self.rows_read - rejected,
            "rows_rejected": rejected,
            "modified_at": None if since_1970 is None else datetime(1970, 1, 1) + since_1970,
            "version": self.version,
            "rows_superseded": self.rows_superseded,
        }


def read(reader: Reader, task: tuple[str, bytes, object]) -> Frames:
    """A file's tables, its rejected rows and its outcome, as frames that the cache can keep."""
    try:
        reading = reader(*task)
    except RefusedFile as refusal:
        return outcome(status="refused", message=str(refusal))
    except PassedOver as reason:
        return outcome(status="ignored", message=str(reason))
    except (MemoryError, OSError):
        raise
    except Exception as error:  # one strange file must not keep the rest of its folder from loading
        return outcome(status="refused", message=f"Reading it failed ({error!r}). Export it again, or report this.")
    told = outcome(
        status="loaded",
        format=reading.format,
        message=" ".join(reading.notes) or None,
        rows_read=reading.rows_read,
    )
    return {**told, REJECTED: reading.rejected, **reading.tables}


def outcome(**fields: object) -> Frames:
    return {OUTCOME: pl.DataFrame({"json": [json.dumps(fields)]})}
