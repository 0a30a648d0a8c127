"""The tables that are one SELECT over the others, kept as sql/<schema>/<table>.sql."""

from pathlib import Path


def derived_selects() -> dict[str, str]:
    """Each derived table's SELECT, by name. A SELECT reads only tables that steps fill."""
    paths = sorted(Path(__file__).parent.glob("*/*.sql"))
    return {f"{path.parent.name}.{path.stem}": path.read_text(encoding="utf-8") for path in paths}
