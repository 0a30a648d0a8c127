"""Errors that a user can mend. Their messages give the cause and the remedy, and are shown without a traceback."""

import errno
import os
import sqlite3


class WindhouseError(Exception):
    """Something outside the program went wrong."""

    exit_code = 1


class UsageError(WindhouseError):
    """Wrong usage, SQL or settings. Nothing was changed."""

    exit_code = 2


class RefusedFile(WindhouseError):
    """A data file that cannot be read, or not without guessing."""


class PassedOver(WindhouseError):
    """A file that holds no data for windhouse, such as a README."""


# The system's codes, and SQLite's for the same faults.
_FULL_DISK = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG), ("SQLITE_FULL", "SQLITE_IOERR")
_NO_RIGHT_TO_WRITE = (errno.EROFS, errno.EACCES, errno.EPERM), ("SQLITE_READONLY",)


def explain(error: BaseException) -> str | None:
    """Cause and remedy of an error that is not the program's fault; None for any other."""
    if isinstance(error, WindhouseError):
        return str(error)
    if _is_one_of(error, *_FULL_DISK):
        return "The disk is full, or takes no more writes. Free some space and run again; nothing was lost."
    if isinstance(error, MemoryError):
        return "There is not enough memory. Close other programs or lower [executor] workers, and run again."
    if _is_one_of(error, *_NO_RIGHT_TO_WRITE):
        return (
            f"{_described(error)}. If the workspace is read-only, run this as the user who owns it, or copy it to a "
            "place where you can write. `windhouse status`, `sql` and `check` need only the right to read it."
        )
    if isinstance(error, OSError):
        return _described(error)
    return explain(error.__cause__) if error.__cause__ else None


def _is_one_of(error: BaseException, codes: tuple[int, ...], sqlite_names: tuple[str, ...]) -> bool:
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorname", "").startswith(sqlite_names)
    if isinstance(error, OSError) and error.errno:
        return error.errno in codes
    return any(os.strerror(code) in str(error) for code in codes)  # Polars and DuckDB pass on the words, not the code


def _described(error: BaseException) -> str:
    if isinstance(error, OSError):
        return f"{error.strerror or error}" + (f": {error.filename}" if error.filename else "")
    return first_line(error)


def first_line(error: BaseException) -> str:
    """What a library's error says, cut short enough for a message."""
    return str(error).partition("\n")[0][:200]


def describe_failure(error: BaseException) -> str:
    return explain(error) or f"{type(error).__name__}: {error}"
