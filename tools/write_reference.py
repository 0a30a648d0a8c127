"""Writes docs/tables.md from the catalogue and docs/settings.md from the settings' own descriptions."""

import json
import typing
from collections.abc import Iterator
from pathlib import Path

from pydantic.fields import FieldInfo

from resources.settings.root import Settings, sections_in
from resources.settings.section import Section
from sql.catalogue import published_tables

DOCS = Path(__file__).parents[1] / "docs"


def tables_page() -> str:
    lines = [
        "# Tables",
        "",
        "`make docs` writes this page from `sql/catalogue/`. The same text stands in the warehouse as comments.",
        "",
        "Every table exists, even when empty. Times are UTC, at the start of the interval. A missing value is NULL,",
        "never NaN. Ratios and coverage are fractions unless the name ends in `_pct`.",
    ]
    for table in published_tables().values():
        key = f" Key: `{', '.join(table.key)}`." if table.key else ""
        lines += ["", f"## {table.name}", "", table.description + key, ""]
        lines += _rows(
            ("Column", "Type", "Meaning", "Valid"),
            [
                (
                    f"`{column.name}`",
                    column.type,
                    column.comment,
                    "{:g} to {:g}".format(*column.valid) if column.valid else "",
                )
                for column in table.columns
            ],
        )
    return "\n".join(lines) + "\n"


def settings_page() -> str:
    lines = [
        "# Settings",
        "",
        "`make docs` writes this page from `resources/settings/`.",
        "",
        "Settings stand in the workspace's `windhouse.toml`. An empty file is valid. An unknown key is an error that",
        "names the nearest valid one. A changed setting rebuilds what depends on it, also for files that have left",
        "the inbox.",
    ]
    for path, sections in _sections([Settings], ""):
        fields = {name: field for section in sections for name, field in section.model_fields.items()}
        rows = [(f"`{name}`", _default(field), _meaning(field)) for name, field in fields.items()]
        if path:
            lines += ["", f"## `{path}`", "", *_rows(("Key", "Default", "Meaning"), rows)]
    return "\n".join(lines) + "\n"


def _sections(
    sections: list[type[Section]], path: str, is_list: bool = False
) -> Iterator[tuple[str, list[type[Section]]]]:
    yield path and (f"[[{path}]]" if is_list else f"[{path}]"), sections
    for section in sections:
        for name, field in section.model_fields.items():
            if inner := list(sections_in(field.annotation)):
                origin = typing.get_origin(field.annotation)
                inner_path = f"{path}.{name}".lstrip(".") + (".<name>" if origin is dict else "")
                yield from _sections(inner, inner_path, origin in (list, tuple))


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    if field.default_factory or field.default in (None, {}, (), []):
        return ""
    return f"`{field.default if hasattr(field.default, 'isoformat') else json.dumps(field.default)}`"


def _meaning(field: FieldInfo) -> str:
    choices = [json.dumps(choice) for choice in _choices(field.annotation)]
    return (field.description or "") + (f" Choices: `{'`, `'.join(choices)}`." if choices else "")


def _choices(annotation: object) -> list[object]:
    arguments = typing.get_args(annotation)
    if typing.get_origin(annotation) is typing.Literal:
        return list(arguments)
    return [choice for argument in arguments for choice in _choices(argument)]


def _rows(header: tuple[str, ...], rows: list[tuple[str, ...]]) -> list[str]:
    cells = [header, ("---",) * len(header), *rows]
    return ["| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in cells]


PAGES = {"tables.md": tables_page, "settings.md": settings_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (DOCS / name).write_text(page())
