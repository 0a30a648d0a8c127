"""The demo and a first buoy beside the first release, and the quick commands."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import polars as pl

from benchmarks.first_release import ROOT, check_out, launch
from benchmarks.harness import WINDHOUSE, markdown_table, query, temporary_workspace, timed, write_page
from resources.synthetic_buoy import synthetic_month

REPEATS = 5
SITE, STUDIES = "haute_borne", {"multi_fidelity", "offshore_power", "fatigue", "load_forecast", "farm"}
MOST_REPORT_S, MOST_SHARE, MOST_BUOY_S, MOST_MB = 60, 0.5, 20, 150


class Demo(NamedTuple):
    site_report_s: float
    whole_s: float
    warehouse_mb: float


def finish(process: subprocess.Popen) -> None:
    if process.wait():
        sys.exit(f"{process.args} ended with {process.returncode}")


def run_demo(source: Path, workspace: Path) -> Demo:
    finish(launch(source, "init", workspace, "--demo"))
    start, process = time.perf_counter(), launch(source, "run", "-w", workspace)
    overview = workspace / "reports" / "index.html"
    while process.poll() is None and not (overview.exists() and SITE.encode() in overview.read_bytes()):
        time.sleep(0.2)
    site_report_s = time.perf_counter() - start
    finish(process)
    whole_s = time.perf_counter() - start
    assert set(query(workspace, "SELECT study FROM evaluation.metrics")["study"]) >= STUDIES
    return Demo(site_report_s, whole_s, (workspace / "warehouse.duckdb").stat().st_size / 1e6)


def first_buoy_s(source: Path) -> float:
    files = {f"buoy/{name}": text.encode() for name, text in synthetic_month().items()}
    with temporary_workspace(files=files) as workspace:
        seconds, _ = timed(lambda: finish(launch(source, "run", "-w", workspace)))
        assert query(workspace, "SELECT count(mean_kw) FROM predictions.offshore_power").item()
    return seconds


def median_s(*command: str | Path) -> float:
    times = [timed(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))[0] for _ in range(REPEATS)]
    return sorted(times)[REPEATS // 2]


def quick_commands(workspace: Path) -> pl.DataFrame:
    times = {
        "A second `run`": median_s(WINDHOUSE, "run", "-w", workspace),
        "`windhouse sql`": median_s(WINDHOUSE, "sql", "SELECT count(*) FROM predictions.power", "-w", workspace),
        "`windhouse --help`": median_s(WINDHOUSE, "--help"),
        "Python and DuckDB alone, `SELECT 1`": median_s(
            sys.executable, "-c", "import duckdb; duckdb.execute('SELECT 1')"
        ),
    }
    return pl.DataFrame({"Command": list(times), "Seconds": list(times.values())})


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        release, workspace = check_out(Path(folder, "release")), Path(folder, "demo")
        for source in (release, ROOT):  # as after an installation
            subprocess.run([sys.executable, "-m", "compileall", "-qq", "-x", r"/\.", "."], cwd=source, check=False)
        before = run_demo(release, workspace)
        shutil.rmtree(workspace)
        now = run_demo(ROOT, workspace)
        buoy_before, buoy = first_buoy_s(release), first_buoy_s(ROOT)
        quick = quick_commands(workspace)
    lines = [
        ("The demo's site report, s", before.site_report_s, now.site_report_s, MOST_REPORT_S),
        ("The whole demo, s", before.whole_s, now.whole_s, MOST_SHARE * before.whole_s),
        ("A first buoy, s", buoy_before, buoy, MOST_BUOY_S),
        ("The demo's warehouse, MB", before.warehouse_mb, now.warehouse_mb, MOST_MB),
    ]
    table = pl.DataFrame(lines, ["Measure", "First release", "Now", "Target"], orient="row").with_columns(
        Result=pl.when(pl.col("Now") <= pl.col("Target")).then(pl.lit("met")).otherwise(pl.lit("**missed**"))
    )
    write_page(
        "demo-speed",
        "Speed of the demo",
        "Times are the wall-clock time of one `windhouse run` in a new workspace. The whole demo's target is half the "
        "first release's time. Each version runs its own demo, and today's holds more analyses. A first buoy is a "
        "generated month of a lidar buoy with no settings, so the run also fits and scores the offshore models.",
        markdown_table(table, dict.fromkeys(["First release", "Now", "Target"], ".0f")),
        f"The quick commands run on the finished demo. Each time is the median of {REPEATS}.",
        markdown_table(quick, {"Seconds": ".2f"}),
    )


if __name__ == "__main__":
    main()
