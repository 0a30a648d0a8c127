"""Every column and table, described once. Each module of this package holds one subject."""

import importlib
import pkgutil
from functools import cache

from sql.catalogue.schema import Table


@cache
def published_tables() -> dict[str, Table]:
    """The tables of the warehouse, by name."""
    modules = [importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)]
    tables = [value for module in modules for value in vars(module).values() if isinstance(value, Table)]
    return {table.name: table for table in sorted(tables, key=lambda table: table.name) if table.is_published}
