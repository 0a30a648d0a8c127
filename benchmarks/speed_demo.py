"""How long the demo and the quick commands take."""

import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.harness import WINDHOUSE, markdown_table, timed, write_page

REPEATS = 5


def seconds(*command: str, repeats: int = 1) -> float:
    times = [timed(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL))[0] for _ in range(repeats)]
    return sorted(times)[repeats // 2]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        part, whole = str(Path(folder, "part")), str(Path(folder, "whole"))
        for workspace in (part, whole):
            seconds(WINDHOUSE, "init", workspace, "--demo")
        peer = seconds(sys.executable, "-c", "import duckdb; duckdb.sql('SELECT 1').fetchall()", repeats=REPEATS)
        count = "SELECT count(*) FROM predictions.power"
        times = {
            "The demo's power curves and report": seconds(
                WINDHOUSE, "run", "--select", "predictions/power", "-w", part
            ),
            "The whole demo": seconds(WINDHOUSE, "run", "-w", whole),
            "A second `run`": seconds(WINDHOUSE, "run", "-w", whole, repeats=REPEATS),
            "`windhouse sql`": seconds(WINDHOUSE, "sql", count, "-w", whole, repeats=REPEATS),
            "`windhouse --help`": seconds(WINDHOUSE, "--help", repeats=REPEATS),
            "Python and DuckDB alone, `SELECT 1`": peer,
        }
    table = pl.DataFrame({"Command": list(times), "Seconds": list(times.values())})
    write_page(
        "demo-speed",
        "Speed of the demo",
        f"Wall-clock time of a fresh process, after installation. The last four lines are medians of {REPEATS}.",
        markdown_table(table.with_columns((pl.col("Seconds") / peer).alias("Times DuckDB alone")), {"Seconds": ".2f"}),
    )


if __name__ == "__main__":
    main()
