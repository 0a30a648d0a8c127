"""Whether the shipped simulations obey physics."""

import tempfile
from pathlib import Path

import polars as pl

from assets.sim.plan import plan_cases
from assets.sim.standing import standings
from assets.sim.tables import Tables, judged, planned_tables
from benchmarks.deck_comparison import COMPARED
from benchmarks.harness import markdown_table, write_page
from models.physics import checks
from resources.settings.campaign import REFERENCES, CampaignSettings
from resources.simulators.openfast import reference
from resources.simulators.openfast.own_deck import DeckFacts
from resources.simulators.openfast.results import ResultStore
from resources.wording import listed
from resources.workspace import Workspace
from sql.catalogue.sim import CASES, DAMAGE_EQUIVALENT_LOADS

POWER_BINS_MS, POWER_TARGET = (5, 10), (0.9, 1.1)
BELOW_RATED_MS, NEAR_RATED_MS, TOWER_TARGET = (8.5, 10), (10.5, 13), 1.7
CHECKS = {
    checks.BETZ: "Above Betz's limit",
    checks.STEADY_CURVE: "Far from the steady curve",
    checks.RESONANCE: "Tower resonance",
    checks.RINGING: "Pitch rings",
}


def shipped_tables(name: str) -> Tables:
    """A reference campaign's tables, as a workspace that has simulated nothing gets them."""
    settings = reference.resolve(CampaignSettings.model_validate({"reference": name}))
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder)
        store = ResultStore(Workspace(root), name)
        found = standings(settings, root, plan_cases(settings, root, store), store)
    return judged(planned_tables(settings, found, lambda _: []), settings, DeckFacts())


def warning_counts(cases: pl.DataFrame) -> pl.DataFrame:
    failing = {check: pl.col("failed_checks").list.contains(check).sum() for check in CHECKS}
    failing[checks.RINGING] = pl.when(pl.col("fast_pitch_deg").count() > 0).then(failing[checks.RINGING])
    counts = cases.group_by(pl.col("campaign").alias("Campaign"), pl.col("deck_revision").alias("Deck revision")).agg(
        pl.len().alias("Cases"),
        *(failing[check].alias(label) for check, label in CHECKS.items()),
        pl.max("power_coefficient").alias("Highest power coefficient"),
    )
    return counts.sort("Campaign", "Deck revision")


def power_by_bin(cases: pl.DataFrame) -> pl.DataFrame:
    ratio, intensity = pl.col("steady_power_ratio"), pl.col("turbulence_intensity")
    binned = cases.with_columns(bin=(pl.col("wind_speed_ms") + 0.5).floor().cast(int))
    rows = binned.filter(pl.col("bin").is_between(*POWER_BINS_MS)).group_by("campaign", "bin")
    return rows.agg(
        cases=pl.len(),
        median=ratio.median(),
        turbulent=ratio.filter((intensity >= intensity.quantile(2 / 3, "linear")) & (intensity > 0)).median(),
        outdated=pl.sum("is_outdated"),
    ).sort("campaign", "bin")


def tower_ratio(cases: pl.DataFrame, loads: pl.DataFrame) -> tuple[int, int, float | None]:
    """The cases below and near rated wind, and the ratio of their median loads per unit of turbulence."""
    rows = cases.join(loads.filter(channel="TwrBsMyt", wohler_exponent=4), "case_id")
    rows = rows.with_columns(load=pl.col("equivalent_load") / pl.col("wind_speed_std_ms"))
    below, near = (rows.filter(pl.col("wind_speed_ms").is_between(*band)) for band in (BELOW_RATED_MS, NEAR_RATED_MS))
    medians = pl.concat([part.select(pl.median("load")) for part in (below, near)])["load"]
    return below.height, near.height, None if medians.has_nulls() else medians[1] / medians[0]


def _comparisons() -> pl.DataFrame:
    rows = []
    for name in COMPARED:
        if (path := reference.FOLDER / name / reference.COMPARISON_FILE).exists():
            changes = pl.read_csv(path, glob=False).select(pl.col("power_change", "blade_load_change").abs().max())
            holds = reference.cleared_from_ms(name) == reference.COMPARED_FROM_MS
            rows.append((name, *changes.row(0), "still hold" if holds else "are outdated"))
    return pl.DataFrame(rows, ["Campaign", "Mean power", "Blade load", "The older results"], orient="row")


def _verdict(is_met: bool) -> str:
    return "That is met." if is_met else "**That is not met.**"


def main() -> None:
    tables = {name: shipped_tables(name) for name in REFERENCES if not name.startswith("steady_")}
    cases = pl.concat(one[CASES].with_columns(campaign=pl.lit(name)) for name, one in tables.items())
    outdated, above_betz = cases["is_outdated"].sum(), cases["failed_checks"].list.contains(checks.BETZ).sum()
    power = power_by_bin(cases).drop("outdated")
    misses = power.filter(~pl.all_horizontal(pl.col("median", "turbulent").is_between(*POWER_TARGET)))
    missed = listed((f"`{name}` at {speed} m/s" for name, speed in misses["campaign", "bin"].rows()), last=" and ")
    labels = ["Campaign", "Bin (m/s)", "Cases", "Median", "Most turbulent third"]
    below, near, tower = tower_ratio(tables["fatigue"][CASES], tables["fatigue"][DAMAGE_EQUIVALENT_LOADS])
    write_page(
        "physics",
        "Physics of the shipped simulations",
        f"**{outdated:,} of the {cases.height:,} shipped cases are outdated:** they come from the first decks, and "
        "[have yet to run again](../reference-campaigns.md#renewing-and-extending-them). The figures below count them."
        if outdated
        else f"None of the {cases.height:,} shipped cases is outdated.",
        "## Warnings",
        "Cases that fail each [physics check](../physics-checks.md). Those of deck revision 1 are judged from their "
        "statistics, which cannot show whether the pitch rings. The target is that none beats Betz's limit. "
        + _verdict(not above_betz),
        markdown_table(warning_counts(cases), {"Highest power coefficient": ".2f"}),
        "## Power against the steady curve",
        "Mean power over the turbine's simulated steady curve, smoothed for the mean and standard deviation of each "
        f"case's wind at the hub, at its density and yaw. The target is a median of {POWER_TARGET[0]} to "
        f"{POWER_TARGET[1]} in every bin, also in its most turbulent third. "
        + (f"**That is met in all bins but {missed}.**" if missed else "That is met."),
        markdown_table(
            power.rename(dict(zip(power.columns, labels, strict=True))),
            dict.fromkeys(labels[3:], ".3f"),
        ),
        "In light, very turbulent wind the ratio [runs low](../physics-checks.md#the-steady-curve), because the "
        "smoothing takes the gusts at the hub for those of the whole rotor.",
        "## The NREL 5 MW's tower near rated wind",
        "In `fatigue`, the tower base's fore-aft equivalent load (m = 4) is divided by the wind's standard deviation. "
        f"Its median in the {near} cases at {NEAR_RATED_MS[0]}-{NEAR_RATED_MS[1]} m/s is {tower:.2f} times that in the "
        f"{below} cases at {BELOW_RATED_MS[0]}-{BELOW_RATED_MS[1]} m/s. The target is under {TOWER_TARGET}. "
        + _verdict(tower is not None and tower < TOWER_TARGET),
        f"## Both decks above {reference.COMPARED_FROM_MS} m/s",
        "The largest change in six pairs of cases, in mean power and in the blade root's edgewise, flapwise or "
        f"torsional equivalent load (m = 10). The older results hold within {reference.MOST_POWER_CHANGE:.1%} "
        f"and {reference.MOST_LOAD_CHANGE:.0%}.".replace("%", " %"),
        markdown_table(_comparisons(), {"Mean power": ".2%", "Blade load": ".1%"}),
    )


if __name__ == "__main__":
    main()
