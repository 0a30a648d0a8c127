"""Each turbine's month of records, as a script that its page loads. A page without a server can load nothing else.

A file holds five columns of 32-bit floats, deflated: seconds since the record before, expected power, power, the
number of the loss's cause, and wind speed. Its name holds a checksum of its rows, so one that exists is current.
"""

import base64
import zlib
from collections import defaultdict
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

import sql
from assets.analysis.account import CAUSES, ReportedSite
from resources.progress import progress
from resources.store.files import replacing, safe_name

FORMAT = 1
WHOLE_KW_FROM = 500


def write_record_files(site: ReportedSite, folder: Path) -> dict[str, dict[str, str]]:
    """Returns the files' paths within `folder`, by turbine and month."""
    files: dict[str, dict[str, str]] = defaultdict(dict)
    missing: dict[str, list[str]] = defaultdict(list)
    for turbine, month, checksum in site.warehouse.query(sql.select("report/record_checksums"), site.name).rows():
        files[turbine][month] = f"records/{safe_name(turbine)}/{month}-{FORMAT}-{checksum:x}.js"
        if not (folder / files[turbine][month]).exists():
            missing[month].append(turbine)
    for month, turbines in progress("records for the report", len(missing), missing.items()):
        first = date.fromisoformat(f"{month}-01")
        rows = site.warehouse.query(sql.select("report/records_of_month"), site.name, first, turbines, list(CAUSES))
        numbers = rows.cast({name: pl.Float64 for name in rows.columns if name != "turbine"})
        for (turbine,), own in numbers.partition_by("turbine", as_dict=True, include_key=False).items():
            with replacing(folder / files[turbine][month], flush=False) as partial:
                partial.write_text(f'months["{month}"] = "{_packed(own)}";\n')
    return dict(files)


def _packed(rows: pl.DataFrame) -> str:
    values = rows.to_numpy()
    second, length, *columns = values[np.argsort(values[:, 0])].T
    expected, power, cause, wind = columns
    decimals = 0 if np.nan_to_num(power).max() >= WHOLE_KW_FROM else 2
    table = np.array([second, expected.round(decimals), power.round(decimals), cause, wind.round(1)])
    # An empty record at the start of each gap keeps the lines from bridging it.
    gaps = np.flatnonzero(np.diff(second) > 1.5 * length[:-1])
    empty = np.vstack([second[gaps] + length[gaps], np.full((len(columns), gaps.size), np.nan)])
    table = np.insert(table, gaps + 1, empty, axis=1)
    table[0] = np.diff(table[0], prepend=0)
    return base64.b64encode(zlib.compress(table.astype("<f4").tobytes(), 1)).decode()
