"""A site of SDWPF's full size through `windhouse run`, beside the first release: the first build and one new day."""

import statistics
import tempfile
from collections.abc import Sequence
from pathlib import Path

import polars as pl

from benchmarks import sdwpf_shaped
from benchmarks.first_release import ROOT, check_out, launch
from benchmarks.harness import Cost, cost_of, markdown_table, query, temporary_workspace, write_page

REPEATS, LONGER = 3, 3
SETTINGS = "[sites.farm]\nstart_date = 2020-05-01\ntest_from = 2020-11-01\n"


def run(source: Path, workspace: Path) -> Cost:
    return cost_of(launch(source, "run", "-w", workspace), memory=sum)


def builds(source: Path, history: Path, new_days: Sequence[pl.DataFrame]) -> tuple[Cost, Cost, Cost]:
    """The first build, a new day, and a run with nothing to do."""
    files = {"farm/wtbdata.csv": history, "farm/location.csv": sdwpf_shaped.layout().write_csv().encode()}
    with temporary_workspace(SETTINGS, files) as workspace:
        first, days = run(source, workspace), []
        assert query(workspace, "SELECT count(DISTINCT turbine) FROM predictions.power").item() == sdwpf_shaped.TURBINES
        fitted = query(workspace, "SELECT max(fitted_at) FROM meta.models").item()
        for number, day in enumerate(new_days):
            day.write_csv(workspace / "inbox" / "farm" / f"new_day_{number}.csv")
            days.append(run(source, workspace))
        assert query(workspace, "SELECT max(fitted_at) FROM meta.models").item() == fitted
        return first, statistics.median_low(days), run(source, workspace)


def write_history(path: Path, days: int) -> list[pl.DataFrame]:
    """Returns the days that follow it."""
    rows = sdwpf_shaped.generate(days=days + REPEATS)
    rows.filter(pl.col("Day") <= days).write_csv(path)
    return rows.filter(pl.col("Day") > days).partition_by("Day")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        release, history = check_out(Path(folder, "release")), Path(folder, "history.csv")
        new_days, megabytes = write_history(history, sdwpf_shaped.DAYS), history.stat().st_size / 1e6
        (first_before, day_before, _), (first, day, idle) = (builds(one, history, new_days) for one in (release, ROOT))
        new_days = write_history(history, LONGER * sdwpf_shaped.DAYS)
        longer_first, longer_day, _ = builds(ROOT, history, new_days)

    def line(name: str, cost: Cost, ratio: str = "", target: str = "", is_met: bool | None = None) -> tuple:
        return name, cost.wall_s, cost.peak_gb, ratio, target, {True: "met", False: "**missed**", None: ""}[is_met]

    faster, share = first.wall_s / first_before.wall_s, day.wall_s / first.wall_s
    growth = longer_day.wall_s / day.wall_s
    table = [
        line("First build, first release", first_before),
        line(
            "First build", first, f"{faster:.2f} × the release", "0.7 × and 4 GB", faster <= 0.7 and first.peak_gb <= 4
        ),
        line("One new day, first release", day_before),
        line("One new day", day, f"{share:.2f} × the first build", "0.1 × and 15 s", share <= 0.1 and day.wall_s <= 15),
        line("First build, three times the history", longer_first),
        line("One new day, three times the history", longer_day, f"{growth:.2f} × as long", "1.5 ×", growth <= 1.5),
        line("Nothing to do", idle),
    ]
    rows = sdwpf_shaped.TURBINES * sdwpf_shaped.DAYS * sdwpf_shaped.STEPS_PER_DAY
    write_page(
        "site-speed",
        "Speed on a large site",
        f"The records are synthetic, in SDWPF's layout: {sdwpf_shaped.TURBINES} turbines over {sdwpf_shaped.DAYS} "
        f"days, which makes {rows:,} rows and {megabytes:.0f} MB of CSV. The first 184 days train the power curves. "
        f"Each line is `windhouse run` in a new process, and a new day is the median of {REPEATS}. Memory is the peak "
        "sum over the process and its workers, in which shared libraries count once per process.",
        markdown_table(
            pl.DataFrame(table, ["Run", "Seconds", "GB", "Ratio", "Target, at most", "Result"], orient="row"),
            {"Seconds": ".1f", "GB": ".2f"},
        ),
        "The first release has no site model, no wake study and no verdicts from the neighbours' power, keeps no "
        "further signals, and writes no page for each turbine and month.",
        "A new day reads one file, refits nothing, and predicts at most four weeks. The quality flags, true north, the "
        "wakes and the search for lasting changes still look at the whole history, because a new day can change what "
        "they conclude about earlier ones. So the time of a new day grows with the history. Only the weeks that have "
        "changed are loaded into the warehouse again.",
    )


if __name__ == "__main__":
    main()
