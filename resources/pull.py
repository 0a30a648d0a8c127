"""Fetching new files from any fsspec address into a folder of the inbox."""

import fnmatch
import hashlib
import os
import posixpath
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path, PurePosixPath
from typing import Any
from urllib.parse import quote, unquote

from resources.errors import WindhouseError, describe_failure
from resources.progress import progress
from resources.settings.pull import PullSettings
from resources.store.files import read_derived_json, remove_partials, replacing, safe_name, write_json
from resources.store.lock import held
from resources.workspace import Workspace

MAX_DEPTH = 6
EXTRAS = {"s3": "s3", "sftp": "sftp", "ssh": "sftp"}
MODIFIED_KEYS = ("mtime", "LastModified", "last_modified", "updated", "Last-Modified")


def pull(workspace: Workspace, site: str, settings: PullSettings) -> list[str]:
    """Returns the names of the fetched files. A file that was fetched once is fetched again only if it changes."""
    if unset := [variable for variable in settings.secrets.values() if variable not in os.environ]:
        raise WindhouseError(f"Pulling {site} needs the environment variable {', '.join(unset)}, which is not set.")
    secrets = {option: os.environ[variable] for option, variable in settings.secrets.items()}
    try:
        with held(workspace, f"pull-{safe_name(site)}"):
            return _Pull(workspace, site, settings, secrets).fetch_new()
    except ImportError as error:
        extra = EXTRAS.get(settings.url.partition(":")[0])
        cause = f"install windhouse with the extra `{extra}`" if extra else str(error)
    except Exception as error:  # each file system has errors of its own
        cause = str(error) if isinstance(error, WindhouseError) else f"{type(error).__name__}: {error}"
    # Raised out here, so that no chained exception carries a secret into a log.
    raise WindhouseError(_without(secrets, f"Pulling {site} from {settings.url} failed: {cause}"))


class _Pull:
    def __init__(self, workspace: Workspace, site: str, settings: PullSettings, secrets: dict[str, str]) -> None:
        import fsspec

        is_folder = "://" not in settings.url
        address = str(workspace.root / Path(settings.url).expanduser()) if is_folder else settings.url
        options = _nested({**settings.options, **secrets})
        self.remote, self.root = fsspec.core.url_to_fs(address, skip_instance_cache=True, **options)
        self.is_http = address.startswith(("http://", "https://"))
        self.pattern = settings.pattern
        self.problems: list[str] = []
        self.folder = workspace.inbox / site
        self.record = workspace.store / "pulled" / f"{safe_name(site)}.json"

    def fetch_new(self) -> list[str]:
        known = read_derived_json(self.record) or {}
        listing = self._listing()
        new = {name: info for name, info in listing.items() if not _is_known(info, known.get(name))}
        fetched = []
        with progress("pulling", len(new)) as bar:
            for name, info in new.items():
                with self._noting_failure(name):
                    earlier = known.get(name, {}).get("sha256")
                    sha256, is_new = self._fetch(name, info, earlier)
                    fetched += [name] if is_new else []
                    known[name] = {"signature": _signature(info), "sha256": sha256}
                    write_json(self.record, known)
                bar.update()
        if self.problems:
            raise WindhouseError("; ".join(self.problems))
        return fetched

    @contextmanager
    def _noting_failure(self, name: str) -> Iterator[None]:
        """One bad file must not hold the others back."""
        try:
            yield
        except Exception as error:
            self.problems.append(f"{name}: {describe_failure(error)}")

    def _listing(self) -> dict[str, dict[str, Any]]:
        """The remote files by their names within the inbox folder."""
        found = self._http_files() if self.is_http else self._files()
        base = self.root.rstrip("/") + "/"
        listing = {}
        for path, info in sorted(found.items()):
            name = path.removeprefix(base) if path.startswith(base) else posixpath.basename(path)
            name = unquote(name.partition("?")[0]) if self.is_http else name
            parts = PurePosixPath(name).parts
            # A server must not be able to name a place outside the folder.
            is_inside = bool(parts) and not any(part.startswith((".", "/")) or "\\" in part for part in parts)
            if is_inside and not path.endswith("/") and fnmatch.fnmatch(parts[-1], self.pattern):
                listing[name] = info | {"name": path}
        return listing

    def _files(self) -> dict[str, dict[str, Any]]:
        self.remote.info(self.root)  # `find` takes a wrong address or password for an empty folder
        return dict(self.remote.find(self.root, maxdepth=MAX_DEPTH, detail=True))

    def _http_files(self) -> dict[str, dict[str, Any]]:
        """An address that ends in a slash is an index page, whose links are followed; any other is one file."""
        paths = [self.root]
        if self.root.endswith("/"):
            self.remote.ls(self.root)
            paths = [path for path in self.remote.find(self.root, maxdepth=MAX_DEPTH) if "?" not in path]
        found = {}
        for path in paths:
            with self._noting_failure(posixpath.basename(path)):
                found[path] = self.remote.info(path)
        return found

    def _fetch(self, name: str, info: dict[str, Any], earlier: str | None) -> tuple[str, bool]:
        """The remote bytes' hash, and whether they went into the inbox. `earlier` is the hash of the last fetch."""
        target = self.folder / name
        remove_partials(target.parent)
        with tempfile.TemporaryDirectory() as scratch:
            download = Path(scratch, "download")
            self.remote.get_file(info["name"], str(download))
            sha256, present = _digest(download), _digest(target) if target.exists() else None
            if sha256 in (earlier, present):
                return sha256, False
            if present not in (None, earlier):
                raise WindhouseError("the inbox has another file of this name; rename or remove that one")
            with replacing(target) as partial:
                shutil.move(download, partial)
                if (modified := _modified(info)) is not None:
                    os.utime(partial, (modified, modified))
        return sha256, True


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_known(info: dict[str, Any], record: dict[str, Any] | None) -> bool:
    return record is not None and any(_signature(info)) and record["signature"] == _signature(info)


def _signature(info: dict[str, Any]) -> list[Any]:
    """What tells a remote file's versions apart. Its size alone does not, so then its bytes are compared."""
    modified, tag = _modified(info), info.get("ETag")
    return [modified, tag, info.get("size") if modified or tag else None]


def _modified(info: dict[str, Any]) -> float | None:
    value = next((info[key] for key in MODIFIED_KEYS if info.get(key)), None)
    if isinstance(value, str):
        value = datetime.fromisoformat(value) if value[0].isdigit() else parsedate_to_datetime(value)
    if isinstance(value, datetime):
        return (value if value.tzinfo else value.replace(tzinfo=UTC)).timestamp()
    return value


def _nested(options: dict[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for name, value in options.items():
        *outer, last = name.split(".")
        level = nested
        for part in outer:
            level = level.setdefault(part, {})
        level[last] = value
    return nested


def _without(secrets: dict[str, str], text: str) -> str:
    for secret in filter(None, secrets.values()):
        text = text.replace(secret, "***").replace(quote(secret, safe=""), "***")
    return text
