"""A 300-column turbine-year with all its signals kept, beside the first release, which dropped them."""

import tempfile
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.first_release import ROOT, check_out, load_records
from benchmarks.harness import markdown_table, query, temporary_workspace, write_page

ROWS, SIGNALS, REPEATS = 52_560, 296, 3


class Cost(NamedTuple):
    cpu_s: float
    peak_gb: float
    warehouse_mb: float


def turbine_year(number: int) -> pl.DataFrame:
    """Signals that wander, with two decimals, as temperatures and currents do."""
    random = np.random.default_rng(number)
    wind = 8 * random.weibull(2, ROWS)
    start = datetime(2023, 1, 1)
    return pl.DataFrame(
        {
            "turbine": f"T{number:02}",
            "time": pl.datetime_range(start, start + timedelta(minutes=10 * (ROWS - 1)), "10m", eager=True),
            "Wind speed (m/s)": wind.round(2),
            "Power (kW)": (np.clip(1.3 * wind**3, 0, 2000) + random.normal(0, 10, ROWS)).round(1),
        }
        | {
            f"Bearing temperature {signal} (°C)": (50 + random.normal(0, 0.2, ROWS).cumsum()).round(2)
            for signal in range(SIGNALS)
        }
    )


def ingest(source: Path, files: list[Path]) -> Cost:
    """CPU time, since it does not depend on what else the machine runs."""
    with temporary_workspace(files={f"farm/{file.name}": file for file in files}) as workspace:
        cost = load_records(source, workspace)
        assert query(workspace, "SELECT count(*) FROM scada.records").item() == ROWS * len(files)
        if source == ROOT:
            last = f"Bearing temperature {SIGNALS - 1} (°C)"
            assert query(workspace, "SELECT count(*) FROM scada.signals WHERE signal = ?", last).item() == ROWS * len(
                files
            )
        size = (workspace / "warehouse.duckdb").stat().st_size
        return Cost(cost.cpu_s, cost.peak_gb, size / 1e6)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        release = check_out(Path(folder, "release"))
        files = [Path(folder, f"T{number:02}.csv") for number in range(10)]
        for number, file in enumerate(files):
            turbine_year(number).write_csv(file)
        turbine_year(0).write_parquet(parquet := Path(folder, "T00.parquet"))
        csv_mb, parquet_mb = (path.stat().st_size / 1e6 for path in (files[0], parquet))
        rounds = [(ingest(release, files[:1]), ingest(ROOT, files[:1])) for _ in range(REPEATS)]
        before, one = (sorted(costs)[REPEATS // 2] for costs in zip(*rounds, strict=True))
        ten = ingest(ROOT, files)
    slower, longer, larger = one.cpu_s / before.cpu_s, ten.cpu_s / one.cpu_s, ten.peak_gb / one.peak_gb
    verdicts = {True: "met", False: "**missed**"}
    table = [
        ("One turbine-year, first release, no signals", *before, "", "", ""),
        ("One turbine-year, all signals", *one, f"{slower:.2f} × the time", "at most 2 ×", verdicts[slower <= 2]),
        (
            "Ten turbine-years, all signals",
            *ten,
            f"{longer:.1f} × the time, {larger:.1f} × the memory",
            "at most 12 ×",
            verdicts[max(longer, larger) <= 12],
        ),
    ]
    columns = ["Run", "CPU seconds", "Peak GB", "Warehouse MB", "Ratio", "Target", "Result"]
    write_page(
        "signals-speed",
        "Speed with all signals kept",
        f"A synthetic turbine-year has {ROWS:,} rows and {SIGNALS + 4} columns: {csv_mb:.0f} MB as CSV and "
        f"{parquet_mb:.0f} MB as Parquet. Each line is `windhouse run --select scada/records` in a new workspace, with "
        f"start-up, the warehouse and the report. The first two are medians of {REPEATS}, run in turn.",
        markdown_table(
            pl.DataFrame(table, columns, orient="row"), {"CPU seconds": ".1f", "Peak GB": ".2f", "Warehouse MB": ".0f"}
        ),
    )


if __name__ == "__main__":
    main()
