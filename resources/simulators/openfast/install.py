"""OpenFAST from conda-forge, and ROSCO with its decks from the rosco wheel, in a user's cache."""

import asyncio
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path

from resources.errors import UsageError, WindhouseError

OPENFAST_VERSION = "5.0.0"
ROSCO_VERSION = "2.10.6"
CACHE_VARIABLE = "WINDHOUSE_CACHE"

_DECKS = "Examples/Test_Cases"
_WHEEL_PARTS = ("rosco/lib/", "rosco/.dylibs/", "rosco.libs/", f"{_DECKS}/IEA-15", f"{_DECKS}/NREL-5")
_COMPLETE = "complete"


@dataclass(frozen=True)
class Installation:
    """Where the simulator lies on this machine, whether or not it is there yet."""

    root: Path

    @classmethod
    def in_cache(cls) -> "Installation":
        return cls(Path(os.environ.get(CACHE_VARIABLE) or user_cache_path("windhouse")).resolve())

    @property
    def programs(self) -> Path:
        return self.root / f"openfast-{OPENFAST_VERSION}"

    @property
    def rosco(self) -> Path:
        return self.root / f"rosco-{ROSCO_VERSION}"

    @property
    def is_complete(self) -> bool:
        return (self.programs / _COMPLETE).exists() and (self.rosco / _COMPLETE).exists()

    def program(self, name: str) -> Path:
        folder = "Library/bin" if sys.platform == "win32" else "bin"
        found = shutil.which(name, path=_installed(self.programs) / folder)
        if found is None:
            raise UsageError(f"{name} is missing. Run `windhouse install-simulator --force`.")
        return Path(found)

    def decks(self) -> Path:
        return _installed(self.rosco) / _DECKS

    def controller(self) -> Path:
        return next((_installed(self.rosco) / "rosco/lib").glob("libdiscon.*"))

    def install(self, report: Callable[[str], object], force: bool = False) -> None:
        """Fetch what is missing. A part counts only once marked, so a broken-off install redoes it."""
        parts = [
            (self.programs, self._fetch_programs, f"OpenFAST {OPENFAST_VERSION} from conda-forge"),
            (self.rosco, self._fetch_rosco, f"ROSCO {ROSCO_VERSION} and its turbine decks"),
        ]
        try:
            self.root.mkdir(parents=True, exist_ok=True)
            with FileLock(self.root / "install.lock"):
                for folder, fetch, title in parts:
                    if force or not (folder / _COMPLETE).exists():
                        report(f"Installing {title}")
                        shutil.rmtree(folder, ignore_errors=True)
                        fetch()
                        (folder / _COMPLETE).touch()
        except OSError as error:
            raise WindhouseError(
                f"Cannot install into {self.root}: {error.strerror}. Set {CACHE_VARIABLE} to a folder with 1 GB free."
            ) from error

    def _fetch_programs(self) -> None:
        import rattler

        async def solve_and_install(downloads: Path) -> None:
            records = await rattler.solve(
                ["conda-forge"],
                [f"openfast =={OPENFAST_VERSION}"],
                gateway=rattler.Gateway(cache_dir=downloads / "index"),
                virtual_packages=rattler.VirtualPackage.detect(),
            )
            await rattler.install(records, self.programs, cache_dir=downloads / "packages", show_progress=False)

        with tempfile.TemporaryDirectory(dir=self.root) as downloads:
            try:
                asyncio.run(solve_and_install(Path(downloads)))
            except Exception as error:  # rattler's errors share no narrower base class
                raise WindhouseError(
                    f"OpenFAST could not be installed from conda-forge: {error}. Check the "
                    "connection, or name your own program with `openfast` in the campaign's settings."
                ) from error

    def _fetch_rosco(self) -> None:
        # Installing the wheel would pull in WISDEM; only its library and decks are needed.
        with tempfile.TemporaryDirectory(dir=self.root) as downloads:
            options = ["--no-deps", "--only-binary=:all:", "--quiet", "--dest", downloads]
            command = [sys.executable, "-m", "pip", "download", *options, f"rosco=={ROSCO_VERSION}"]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode:
                cause = done.stderr.strip().rpartition("\n")[2]
                raise WindhouseError(
                    f"pip could not download the rosco wheel: {cause}. Check the connection, or "
                    "name your own turbine with `deck` in the campaign's settings."
                )
            with zipfile.ZipFile(next(Path(downloads).glob("*.whl"))) as wheel:
                wanted = [name for name in wheel.namelist() if name.startswith(_WHEEL_PARTS)]
                wheel.extractall(self.rosco, wanted)


def _installed(folder: Path) -> Path:
    if not (folder / _COMPLETE).exists():
        raise UsageError(
            "The simulator is not installed on the machine that runs the cases. "
            "Run `windhouse install-simulator` there."
        )
    return folder
