"""A site of SDWPF's full size through `windhouse run`: ingest, the whole job, one new day, and nothing to do."""

import contextlib
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import psutil

from benchmarks import sdwpf_shaped
from benchmarks.harness import WINDHOUSE, markdown_table, query, temporary_workspace, write_page

REPEATS = 3
SETTINGS = "[sites.farm]\nstart_date = 2020-05-01\ntest_from = 2020-11-01\n"
BARE = """
import sys, duckdb, polars as pl
rows = pl.read_csv(sys.argv[1])
rows.write_parquet(sys.argv[2] + ".parquet")
with duckdb.connect(sys.argv[2]) as warehouse:
    warehouse.execute("CREATE TABLE records AS FROM read_parquet(?)", [sys.argv[2] + ".parquet"])
"""


@dataclass(order=True)
class Cost:
    seconds: float
    peak_gb: float


def measure(*command: str | Path) -> Cost:
    """Wall-clock time, and the peak of the resident memory of the process and all its children."""
    start, peak = time.perf_counter(), 0
    process = psutil.Popen(list(map(str, command)), stdout=subprocess.DEVNULL)
    while True:
        try:
            process.wait(0.1)
            break
        except psutil.TimeoutExpired:
            with contextlib.suppress(psutil.Error):
                peak = max(
                    peak, sum(member.memory_info().rss for member in [process, *process.children(recursive=True)])
                )
    if process.returncode:
        sys.exit(f"{command} ended with {process.returncode}")
    return Cost(time.perf_counter() - start, peak / 1e9)


def bare_load(csv: Path) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return measure(sys.executable, "-c", BARE, csv, Path(folder, "bare.duckdb"))


def ingest(csv: Path, rows: int) -> Cost:
    """Until the warehouse is in its place; the report follows that."""
    with temporary_workspace(SETTINGS, {"farm/wtbdata.csv": csv}) as workspace:
        start = time.time()
        cost = measure(WINDHOUSE, "run", "--select", "scada/records", "-w", workspace)
        cost.seconds = (workspace / "warehouse.duckdb").stat().st_ctime - start
        assert query(workspace, "SELECT count(*) FROM scada.records").item() == rows
        return cost


def whole_job(csv: Path, turbines: int, new_day: pl.DataFrame | None = None) -> dict[str, Cost]:
    files = {"farm/wtbdata.csv": csv, "farm/location.csv": sdwpf_shaped.layout(turbines).write_csv().encode()}
    with temporary_workspace(SETTINGS, files) as workspace:
        run = (WINDHOUSE, "run", "-w", workspace)
        costs = {"first": measure(*run)}
        assert query(workspace, "SELECT count(DISTINCT turbine) FROM predictions.power").item() == turbines
        if new_day is not None:
            fitted = query(workspace, "SELECT max(fitted_at) FROM meta.models").item()
            new_day.write_csv(workspace / "inbox" / "farm" / "new_day.csv")
            costs["new day"] = measure(*run)
            assert query(workspace, "SELECT max(fitted_at) FROM meta.models").item() == fitted
            costs["nothing"] = statistics.median_low(measure(*run) for _ in range(REPEATS))
        return costs


def main() -> None:
    rows = sdwpf_shaped.generate(days=sdwpf_shaped.DAYS + 1)
    new_day, rows = rows.filter(Day=sdwpf_shaped.DAYS + 1), rows.filter(pl.col("Day") <= sdwpf_shaped.DAYS)
    few = sdwpf_shaped.TURBINES // 10
    with tempfile.TemporaryDirectory() as folder:
        full, tenth = Path(folder, "full.csv"), Path(folder, "tenth.csv")
        rows.write_csv(full)
        rows.filter(pl.col("TurbID") <= few).write_csv(tenth)
        count, megabytes = rows.height, full.stat().st_size / 1e6
        del rows
        pairs = [(bare_load(full), ingest(full, count)) for _ in range(REPEATS)]
        bare, ours = (statistics.median_low(costs) for costs in zip(*pairs, strict=True))
        small_ingest = ingest(tenth, count * few // sdwpf_shaped.TURBINES)
        small, large = whole_job(tenth, few)["first"], whole_job(full, sdwpf_shaped.TURBINES, new_day)
    first = large["first"]
    lines = [
        ("Bare Polars read and DuckDB load", bare, ""),
        ("Ingest to a published warehouse", ours, f"{ours.seconds / bare.seconds:.2f} × the bare load"),
        (f"Ingest, {few} turbines", small_ingest, f"full size takes {ours.seconds / small_ingest.seconds:.1f} × this"),
        ("Whole job", first, f"{first.seconds / bare.seconds:.0f} × the bare load"),
        (f"Whole job, {few} turbines", small, f"full size takes {first.seconds / small.seconds:.1f} × this"),
        ("One new day", large["new day"], f"{large['new day'].seconds / first.seconds:.3f} × the whole job"),
        ("Nothing to do", large["nothing"], ""),
    ]
    table = [(name, cost.seconds, cost.peak_gb, ratio) for name, cost, ratio in lines]
    write_page(
        "site-speed",
        "Speed on a large site",
        f"Synthetic data in SDWPF's layout: {sdwpf_shaped.TURBINES} turbines, {count:,} rows, {megabytes:.0f} MB "
        "of CSV, with `test_from` set at 75 %. Each line is a fresh process, start-up included. Memory is the peak "
        "sum over the process and its workers, in which shared libraries count once per process.",
        markdown_table(
            pl.DataFrame(table, ["Run", "Seconds", "GB", "Ratio"], orient="row"), {"Seconds": ".1f", "GB": ".2f"}
        ),
        "The bare load is `polars.read_csv`, then Parquet, then one `CREATE TABLE` in DuckDB. Ingest is `windhouse run "
        "--select scada/records` in a new workspace, until the warehouse is swapped in: it also hashes and stores the "
        f"original, flags every row and runs the checks. Those two and the idle run are medians of {REPEATS}. "
        "The whole job adds both power-curve models for every turbine, the operator's answers and the report. "
        "The new day refits no model.",
    )


if __name__ == "__main__":
    main()
