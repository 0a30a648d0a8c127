"""A version for a piece of our own code, from its source and that of all it imports."""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from resources.fingerprints import fingerprint

SOURCE_ROOT = Path(__file__).parents[1]
OUR_PACKAGES = ("assets", "models", "resources", "sql")


def version_of_function(module: str, function: str, left_aside: Iterable[str]) -> str:
    """Covers the module less the functions that are left aside, and whatever that imports, lazily or not."""
    others = set(left_aside) - {function}
    path = _source_of(module)
    assert path is not None
    lines = path.read_text(encoding="utf-8").splitlines()
    nodes = [node for node in ast.parse("\n".join(lines)).body if getattr(node, "name", None) not in others]
    own = [lines[node.lineno - 1 : node.end_lineno] for node in nodes]
    return fingerprint(own, version_of_files(path for node in nodes for path in _imports(node)))


def version_of_files(paths: Iterable[Path]) -> str:
    """Covers the files and whatever of ours they import."""
    digests: dict[str, str] = {}
    waiting = list(paths)
    while waiting:
        path = waiting.pop()
        name = path.relative_to(SOURCE_ROOT).as_posix()
        if name not in digests:
            digests[name], imported = _digest_and_imports(path, path.stat().st_mtime_ns)
            waiting += imported
    return fingerprint(digests)


@cache
def _digest_and_imports(path: Path, modified_ns: int) -> tuple[str, tuple[Path, ...]]:
    source = path.read_bytes()
    return fingerprint(source), tuple(_imports(ast.parse(source))) if path.suffix == ".py" else ()


def _imports(node: ast.AST) -> Iterator[Path]:
    if isinstance(node, ast.Import):
        yield from filter(None, (_source_of(alias.name) for alias in node.names))
    elif isinstance(node, ast.ImportFrom):
        names = [node.module or "", *(f"{node.module}.{alias.name}" for alias in node.names)]
        yield from filter(None, map(_source_of, names))
    else:
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imports(child)


@cache
def _source_of(module: str) -> Path | None:
    parts = module.split(".")
    if parts[0] not in OUR_PACKAGES:
        return None
    base = SOURCE_ROOT.joinpath(*parts)
    # Not `is_file` alone: where letter case is ignored, the name RECORDS would find records.py.
    candidates = [base.with_suffix(".py"), base / "__init__.py"] if module.islower() else []
    return next((path for path in candidates if path.is_file()), None)
