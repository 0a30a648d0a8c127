"""Every file's original bytes, compressed and named by their hash."""

import hashlib
import os
import sys
import threading
from pathlib import Path
from typing import BinaryIO

import zstandard

from resources.errors import WindhouseError
from resources.store.files import replacing
from resources.workspace import Workspace

CHUNK_BYTES = 1 << 22
_LEAST_BYTES_FOR_THREADS = 1 << 24


def clear_arrivals(workspace: Workspace) -> None:
    """Removes what killed runs left half stored. The caller holds the writer's lock."""
    for leftover in _arrivals(workspace).glob("*"):
        leftover.unlink()


def keep_original(workspace: Workspace, source: BinaryIO) -> tuple[str, int]:
    """Stores an open file's bytes and returns their SHA-256 and size. Several threads may do so at once.

    Hash and copy come from one pass, so they agree even if the file is still being written.
    """
    digest, size = hashlib.sha256(), 0
    arrival = _arrivals(workspace) / str(threading.get_native_id())
    is_large = os.fstat(source.fileno()).st_size > _LEAST_BYTES_FOR_THREADS
    compressor = zstandard.ZstdCompressor(level=1, threads=-1 if is_large else 0, write_checksum=True)
    with replacing(arrival) as partial, compressor.stream_writer(partial.open("wb")) as target:
        while chunk := source.read(CHUNK_BYTES):
            digest.update(chunk)
            size += len(chunk)
            target.write(chunk)
    arrival.replace(original_file(workspace, digest.hexdigest()))
    return digest.hexdigest(), size


def read_original(workspace: Workspace, sha256: str, size: int) -> bytes:
    location = original_file(workspace, sha256)
    try:
        return zstandard.decompress(location.read_bytes(), max_output_size=size or 1)
    except (FileNotFoundError, zstandard.ZstdError):
        raise WindhouseError(
            f"The store's copy of a file, {location.relative_to(workspace.root)}, is missing or damaged. "
            "Restore it from a backup, or copy the file into the inbox again; `windhouse check` says more."
        ) from None


def starts_with(workspace: Workspace, sha256: str, start_sha256: str, start_size: int) -> bool:
    """Whether a stored file is another one with more bytes at its end."""
    return _digest(original_file(workspace, sha256), start_size) == start_sha256


def is_intact(workspace: Workspace, sha256: str) -> bool:
    try:
        return _digest(original_file(workspace, sha256), sys.maxsize) == sha256
    except (FileNotFoundError, zstandard.ZstdError):
        return False


def _digest(location: Path, most_bytes: int) -> str:
    digest = hashlib.sha256()
    with zstandard.open(location, "rb") as content:
        while most_bytes and (chunk := content.read(min(CHUNK_BYTES, most_bytes))):
            digest.update(chunk)
            most_bytes -= len(chunk)
    return digest.hexdigest()


def _arrivals(workspace: Workspace) -> Path:
    return workspace.store / "originals" / "arriving"


def original_file(workspace: Workspace, sha256: str) -> Path:
    return workspace.store / "originals" / f"{sha256}.zst"
