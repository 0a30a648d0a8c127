"""Answers that an asset keeps between runs: a file's rows, a turbine's model."""

import zipfile
from collections.abc import Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import polars as pl

from resources.fingerprints import fingerprint
from resources.store.files import replacing

Frames = Mapping[str, pl.DataFrame]

_WRITER = ThreadPoolExecutor(1)


class Cache:
    """One asset's answers for one folder. They hold for one version of the asset's code."""

    def __init__(self, folder: Path, code_version: str, *, refresh: bool = False) -> None:
        self._folder = folder
        self._code_version = code_version
        self._refresh = refresh
        self._used: set[Path] = set()
        self._writing: Future[None] | None = None

    def get(self, key: str) -> Frames | None:
        entry = self._entry(key)
        if self._refresh:
            return None
        try:
            with zipfile.ZipFile(entry) as archive:
                return {name: pl.read_ipc(archive.read(name)) for name in archive.namelist()}
        except (OSError, zipfile.BadZipFile):
            return None

    def put(self, key: str, frames: Frames) -> Frames:
        """Writes while the asset goes on, one entry at a time."""
        self._finish_writing()
        self._writing = _WRITER.submit(
            self._write, self._entry(key), {name: frame.clone() for name, frame in frames.items()}
        )
        return frames

    def _finish_writing(self) -> None:
        if self._writing:
            self._writing.result()

    @staticmethod
    def _write(entry: Path, frames: Frames) -> None:
        """Not flushed to disk: the archive's checksums expose an entry that a power cut has damaged."""
        packed = {name: frame.write_ipc(None, compression="lz4") for name, frame in frames.items()}
        with replacing(entry, flush=False) as partial, zipfile.ZipFile(partial, "w") as archive:
            for name, content in packed.items():
                archive.writestr(name, content.getbuffer())

    def keep_all(self) -> None:
        """For a run that could do without entries that a later one will need."""
        self._used.update(self._folder.glob("*"))

    def drop_unused(self) -> None:
        self._finish_writing()
        for entry in set(self._folder.glob("*")) - self._used:
            entry.unlink()

    def _entry(self, key: str) -> Path:
        entry = self._folder / f"{fingerprint(self._code_version, key)}.zip"
        self._used.add(entry)
        return entry
