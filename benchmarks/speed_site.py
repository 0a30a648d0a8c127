"""A site of SDWPF's full size through `windhouse run`, beside the first release: the first build and one new day."""

import statistics
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from assets.periods import LENGTH
from benchmarks import sdwpf_shaped
from benchmarks.first_release import ROOT, check_out, launch
from benchmarks.harness import Cost, cost_of, markdown_table, query, temporary_workspace, write_page

REPEATS, LONGER = 3, 3
FITTED, SITE = "SELECT max(fitted_at) FROM meta.models", "FROM scada.sites"
SETTINGS = "[sites.farm]\nstart_date = 2020-05-01\ntest_from = 2020-11-01\n"
FIRST_DAYS = "SELECT sum(expected_kw) FROM analysis.expected_power WHERE time < '2020-05-15'"
SWAPS = "".join(
    f'[[sites.farm.analysis.declare]]\nturbine = "{turbine}"\ntime = 2020-07-01\nkind = "sensor_swap"\n'
    for turbine in range(1, sdwpf_shaped.TURBINES, 4)
)


def run(source: Path, workspace: Path) -> Cost:
    return cost_of(launch(source, "run", "-w", workspace), memory=sum)


class Costs(NamedTuple):
    first: Cost
    day: Cost
    idle: Cost
    settling_day: Cost | None = None
    resizing_day: Cost | None = None


def builds(source: Path, history: Path, new_days: Sequence[pl.DataFrame], *, with_long_days: bool = False) -> Costs:
    """The long days are the one on which four more weeks settle, and one that changes the whole energy account."""
    files = {"farm/wtbdata.csv": history, "farm/location.csv": sdwpf_shaped.layout().write_csv().encode()}
    with temporary_workspace(SETTINGS, files) as workspace:
        waiting = enumerate(new_days)

        def add_day() -> Cost:
            number, rows = next(waiting)
            rows.write_csv(workspace / "inbox" / "farm" / f"new_day_{number}.csv")
            return run(source, workspace)

        first = run(source, workspace)
        assert query(workspace, "SELECT count(DISTINCT turbine) FROM predictions.power").item() == sdwpf_shaped.TURBINES
        fitted, site = (query(workspace, one) for one in (FITTED, SITE))
        costs = Costs(first, statistics.median_low([add_day() for _ in range(REPEATS)]), run(source, workspace))
        if with_long_days:
            while query(workspace, SITE).equals(site):
                costs = costs._replace(settling_day=add_day())
            expected_kw = query(workspace, FIRST_DAYS).item()
            (workspace / "windhouse.toml").write_text(SETTINGS + SWAPS)
            costs = costs._replace(resizing_day=add_day())
            assert abs(query(workspace, FIRST_DAYS).item() - expected_kw) > 1
        assert query(workspace, FITTED).equals(fitted)
        return costs


def write_history(path: Path, days: int) -> list[pl.DataFrame]:
    """Returns the days that follow it."""
    rows = sdwpf_shaped.generate(days=days + LENGTH.days)
    rows.filter(pl.col("Day") <= days).write_csv(path)
    return rows.filter(pl.col("Day") > days).partition_by("Day")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        release, history = check_out(Path(folder, "release")), Path(folder, "history.csv")
        new_days, megabytes = write_history(history, sdwpf_shaped.DAYS), history.stat().st_size / 1e6
        first_before, day_before, *_ = builds(release, history, new_days)
        first, day, idle, settling_day, resizing_day = builds(ROOT, history, new_days, with_long_days=True)
        new_days = write_history(history, LONGER * sdwpf_shaped.DAYS)
        longer_first, longer_day, *_ = builds(ROOT, history, new_days)
    assert settling_day and resizing_day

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
        line("One new day that changes the whole energy account", resizing_day),
        line("The one day in 28 on which four weeks settle", settling_day),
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
        "A new day reads one file and refits nothing. It flags and models only the [recent records](../live.md#large-"
        "sites), predicts at most four weeks, and stores and draws only those periods of the energy account that have "
        "changed. The wakes, the search for lasting changes and the losses still read the whole history, because a new "
        "day can change what they conclude about earlier ones. So the time of a new day grows with the history.",
        "This site has no lasting changes. Where anemometers wander, as at SDWPF, most days resize an old change and "
        "so alter every period. The line for the whole energy account stands for such a day: with it, a swap of the "
        "anemometer is declared for every fourth turbine.",
    )


if __name__ == "__main__":
    main()
