"""A version for a piece of our own code, from its source and that of all it imports."""

import ast
import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from resources.fingerprints import fingerprint

SOURCE_ROOT = Path(__file__).parents[1]
# A pattern, because parsing every module would be half the time of `windhouse status`.
OUR_IMPORT = re.compile(
    r"^ *(?:from|import) ((?:assets|models|resources|sql)\b[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE
)


def version_of_function(module: str, function: str, left_aside: Iterable[str]) -> str:
    """Covers the module less the functions that are left aside, and whatever that imports, lazily or not."""
    others = set(left_aside) - {function}
    source = _sources_of(module)[0].read_text(encoding="utf-8")
    own = "\n".join(text for name, text in _statements(source) if name not in others)
    return fingerprint(own, version_of_files(_imports(own)))


def version_of_files(paths: Iterable[Path]) -> str:
    """Covers the files and whatever of ours they import."""
    digests: dict[Path, tuple[str, str]] = {}
    waiting = list(paths)
    while waiting:
        path = waiting.pop()
        if path not in digests:
            digests[path], imported = _digest_and_imports(path, path.stat().st_mtime_ns)
            waiting += imported
    return fingerprint(sorted(digests.values()))


@cache
def _statements(source: str) -> list[tuple[str | None, str]]:
    """Each top-level statement's name, if it defines one, and its text."""
    lines = source.split("\n")
    statements = []
    for node in ast.parse(source).body:
        first = min(part.lineno for part in [node, *getattr(node, "decorator_list", [])])
        statements.append((getattr(node, "name", None), "\n".join(lines[first - 1 : node.end_lineno])))
    return statements


@cache
def _digest_and_imports(path: Path, modified_ns: int) -> tuple[tuple[str, str], list[Path]]:
    source = path.read_text(encoding="utf-8")
    return (path.relative_to(SOURCE_ROOT).as_posix(), fingerprint(source)), _imports(source)


def _imports(source: str) -> list[Path]:
    modules = [
        name
        for package, members in OUR_IMPORT.findall(source)
        for name in (package, *(f"{package}.{member}" for member in re.findall(r"\b[a-z]\w*", members)))
    ]
    return [path for module in modules for path in _sources_of(module)]


@cache
def _sources_of(module: str) -> list[Path]:
    base = SOURCE_ROOT.joinpath(*module.split("."))
    return [path for path in (base.with_suffix(".py"), base / "__init__.py") if path.is_file()]
