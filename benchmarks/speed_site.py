"""A site of SDWPF's full size through `windhouse run`: ingest, the whole job, one new day, and nothing to do."""

import contextlib
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import polars as pl
import psutil

from benchmarks import sdwpf_shaped
from benchmarks.harness import WINDHOUSE, markdown_table, query, temporary_workspace, write_page

REPEATS = 3
SETTINGS = "[sites.farm]\nstart_date = 2020-05-01\ntest_from = 2020-11-01\n"
BARE = """
import sys, types, duckdb, polars as pl
rows = pl.read_csv(sys.argv[1])
with duckdb.connect(sys.argv[2]) as warehouse:
    if sys.argv[3] == "parquet":
        rows.write_parquet(sys.argv[2] + ".parquet")
        warehouse.execute("CREATE TABLE records AS FROM read_parquet(?)", [sys.argv[2] + ".parquet"])
    else:  # as an Arrow stream, which needs no pyarrow
        stream = types.SimpleNamespace(__arrow_c_stream__=rows.__arrow_c_stream__)
        warehouse.execute("CREATE TABLE records AS FROM stream")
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


def bare_load(csv: Path, through: str) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        return measure(sys.executable, "-c", BARE, csv, Path(folder, "bare.duckdb"), through)


def ingest(csv: Path, rows: int) -> Cost:
    """Until the warehouse is in its place; the report follows that."""
    with temporary_workspace(SETTINGS, {"farm/wtbdata.csv": csv}) as workspace:
        start = time.time()
        cost = measure(WINDHOUSE, "run", "--select", "scada/records", "-w", workspace)
        cost.seconds = (workspace / "warehouse.duckdb").stat().st_ctime - start
        assert query(workspace, "SELECT count(*) FROM scada.records").item() == rows
        return cost


def whole_job(csv: Path, turbines: int, new_days: Sequence[pl.DataFrame] = ()) -> dict[str, Cost]:
    files = {"farm/wtbdata.csv": csv, "farm/location.csv": sdwpf_shaped.layout(turbines).write_csv().encode()}
    with temporary_workspace(SETTINGS, files) as workspace:
        run = (WINDHOUSE, "run", "-w", workspace)
        costs = {"first": measure(*run)}
        assert query(workspace, "SELECT count(DISTINCT turbine) FROM predictions.power").item() == turbines
        if new_days:
            fitted = query(workspace, "SELECT max(fitted_at) FROM meta.models").item()
            days = []
            for number, day in enumerate(new_days):
                day.write_csv(workspace / "inbox" / "farm" / f"new_day_{number}.csv")
                days.append(measure(*run))
            costs["new day"] = statistics.median_low(days)
            assert query(workspace, "SELECT max(fitted_at) FROM meta.models").item() == fitted
            costs["nothing"] = statistics.median_low(measure(*run) for _ in range(REPEATS))
        return costs


def main() -> None:
    rows = sdwpf_shaped.generate(days=sdwpf_shaped.DAYS + REPEATS)
    new_days = rows.filter(pl.col("Day") > sdwpf_shaped.DAYS).partition_by("Day")
    rows = rows.filter(pl.col("Day") <= sdwpf_shaped.DAYS)
    few = sdwpf_shaped.TURBINES // 10
    with tempfile.TemporaryDirectory() as folder:
        full, tenth = Path(folder, "full.csv"), Path(folder, "tenth.csv")
        rows.write_csv(full)
        rows.filter(pl.col("TurbID") <= few).write_csv(tenth)
        count, megabytes = rows.height, full.stat().st_size / 1e6
        del rows
        rounds = [(bare_load(full, "memory"), bare_load(full, "parquet"), ingest(full, count)) for _ in range(REPEATS)]
        bare, via_parquet, ours = (statistics.median_low(costs) for costs in zip(*rounds, strict=True))
        small_ingest = ingest(tenth, count * few // sdwpf_shaped.TURBINES)
        small, large = whole_job(tenth, few)["first"], whole_job(full, sdwpf_shaped.TURBINES, new_days)
    first, day, idle = large["first"], large["new day"], large["nothing"]
    growth = f"at most {12 / 10 * sdwpf_shaped.TURBINES / few:.1f} ×"

    def line(name: str, cost: Cost, ratio: str = "", target: str = "", is_met: bool | None = None) -> tuple:
        return name, cost.seconds, cost.peak_gb, ratio, target, {True: "met", False: "**missed**", None: ""}[is_met]

    def scaling(name: str, tenth: Cost, whole: Cost) -> tuple:
        times = whole.seconds / tenth.seconds
        is_met = times <= 12 / 10 * sdwpf_shaped.TURBINES / few
        return line(f"{name}, {few} turbines", tenth, f"full size takes {times:.1f} ×", growth, is_met)

    slower, share = ours.seconds / bare.seconds, day.seconds / first.seconds
    table = [
        line("Bare Polars read and DuckDB load", bare),
        line(
            "The same through a Parquet file", via_parquet, f"ingest takes {ours.seconds / via_parquet.seconds:.1f} ×"
        ),
        line("Ingest to a published warehouse", ours, f"{slower:.1f} × the bare load", "at most 3 ×", slower <= 3),
        scaling("Ingest", small_ingest, ours),
        line("Whole job", first, "", "600 s and 4 GB", first.seconds <= 600 and first.peak_gb <= 4),
        scaling("Whole job", small, first),
        line("One new day", day, "", "30 s", day.seconds <= 30),
        line("One new day, against the whole job", day, f"{share:.2f} ×", "at most 0.1 ×", share <= 0.1),
        line("Nothing to do", idle, "", "5 s", idle.seconds <= 5),
    ]
    write_page(
        "site-speed",
        "Speed on a large site",
        f"Synthetic data in SDWPF's layout: {sdwpf_shaped.TURBINES} turbines, {count:,} rows, {megabytes:.0f} MB "
        "of CSV, with `test_from` set at 75 %. Each line is a fresh process, start-up included. Memory is the peak "
        "sum over the process and its workers, in which shared libraries count once per process.",
        markdown_table(
            pl.DataFrame(table, ["Run", "Seconds", "GB", "Ratio", "Target", "Result"], orient="row"),
            {"Seconds": ".1f", "GB": ".2f"},
        ),
        "The bare load is `polars.read_csv`, handed in memory to one `CREATE TABLE` in DuckDB. Ingest is `windhouse "
        "run --select scada/records` in a new workspace, until the warehouse is swapped in. It also starts Dagster, "
        "stores the original and the parsed rows, flags every row and runs the checks. The first three lines and the "
        f"last three are medians of {REPEATS}.",
        "The whole job adds both power-curve models for every turbine, the operator's answers and the report. A new "
        "day reads one file and refits nothing, but flags, test-period predictions, the operator's answers and the "
        "site's report are computed again in full; that is where its time goes.",
    )


if __name__ == "__main__":
    main()
