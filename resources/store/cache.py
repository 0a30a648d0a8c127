"""Answers that a step keeps between runs: a file's rows, a turbine's model."""

import shutil
from collections.abc import Mapping
from pathlib import Path

import polars as pl

from resources.fingerprints import fingerprint
from resources.store.files import read_derived_json, replacing, write_json

Frames = Mapping[str, pl.DataFrame]


class Cache:
    """One step's answers for one folder. They hold for one version of the step's code."""

    def __init__(self, folder: Path, code_version: str, *, refresh: bool = False) -> None:
        self._folder = folder
        self._code_version = code_version
        self._refresh = refresh
        self._used: set[Path] = set()

    def get(self, key: str) -> Frames | None:
        entry = self._entry(key)
        names = None if self._refresh else read_derived_json(entry / "names.json")
        if names is None:
            return None
        try:
            return {name: pl.read_ipc((entry / f"{number}.arrow").read_bytes()) for number, name in enumerate(names)}
        except (OSError, pl.exceptions.PolarsError):
            return None

    def put(self, key: str, frames: Frames) -> Frames:
        entry = self._entry(key)
        for number, frame in enumerate(frames.values()):
            with replacing(entry / f"{number}.arrow") as partial:
                frame.write_ipc(partial, compression="lz4")
        write_json(entry / "names.json", list(frames))  # last, as it marks the entry complete
        return frames

    def drop_unused(self) -> None:
        for entry in set(self._folder.glob("*")) - self._used:
            shutil.rmtree(entry, ignore_errors=True)

    def _entry(self, key: str) -> Path:
        entry = self._folder / fingerprint(self._code_version, key)
        self._used.add(entry)
        return entry
