"""Yin and Zhao's comparison of regressors at its full size, beside the figures that they published."""

import argparse

import numpy as np
import polars as pl

from benchmarks.harness import markdown_table, write_page
from models.farm.comparison import REGRESSORS, TARGETS, Contest, compare
from models.farm.designs import scenario, scenario_name
from resources.fingerprints import seed_for
from resources.progress import say
from resources.settings.farm import BELOW_RATED_SCENARIOS, PAPER_SCENARIOS, FarmSettings
from resources.simulators.floris_input import plant_from_settings
from resources.simulators.floris_runs import simulate

PAPER_CASES, ADDED_CASES, TEST_CASES = 60_000, 20_000, 6_000
LIGHT_CASES = 1_000
CUT_OUT_MS = 25
PAPER_MODELS = ("grnn_mlp", "random_forest", "svr", "gradient_boosting", "lstm")
# Tables 1 to 6, power before thrust: MAPE in %, RMSE in kW or kN, and seconds to predict 6,000 cases.
PAPER = [
    ((0.0646, 0.277, 0.0412, 0.2067, 0.0437), (1.0, 4.5, 0.6, 3.2, 0.7), (0.0369, 0.1676, 0.365, 0.1666, 0.1486)),
    (
        (0.066, 0.2223, 0.069, 0.191, 0.0258),
        (0.2305, 0.9079, 0.238, 0.7158, 0.0893),
        (0.0379, 0.1496, 0.1666, 0.1468, 0.2126),
    ),
    ((0.0827, 0.4209, 0.0118, 0.3091, 0.0403), (4.9, 26.4, 0.7, 19.0, 2.3), (0.0329, 0.1766, 0.362, 0.1596, 0.1275)),
    ((0.1822, 0.4319, 0.0755, 0.317, 0.041), (0.8, 2.1, 0.3, 1.5, 0.2), (0.0419, 0.1626, 0.1686, 0.1576, 0.2099)),
    ((0.1432, 0.4153, 0.053, 0.3063, 0.0437), (5.5, 17.0, 1.9, 12.4, 1.8), (0.0329, 0.1731, 0.1805, 0.1581, 0.1207)),
    (
        (0.1236, 0.4202, 0.1071, 0.3094, 0.0377),
        (0.194, 0.7676, 0.1798, 0.5588, 0.0613),
        (0.0489, 0.1371, 0.0459, 0.1694, 0.1297),
    ),
    ((0.1795, 0.4178, 0.0247, 0.3074, 0.0357), (9.8, 25.8, 1.4, 18.7, 2.1), (0.0309, 0.1775, 0.0698, 0.1605, 0.2262)),
    ((0.063, 0.4641, 0.0537, 0.3427, 0.0363), (0.3, 2.3, 0.2, 1.6, 0.2), (0.0329, 0.1646, 0.1396, 0.1616, 0.1287)),
    ((0.0978, 0.4314, 0.0318, 0.3061, 0.0322), (5.8, 27.2, 1.8, 18.9, 1.8), (0.0319, 0.1775, 0.1835, 0.1642, 0.2439)),
    ((0.0439, 0.4325, 0.0821, 0.3116, 0.0303), (0.2, 2.0, 0.3, 1.4, 0.1), (0.0309, 0.1596, 0.1556, 0.1631, 0.1231)),
    ((0.0854, 0.4129, 0.0314, 0.3001, 0.0369), (5.0, 25.8, 1.7, 18.5, 2.2), (0.0339, 0.1785, 0.1655, 0.1636, 0.1326)),
    ((0.093, 0.4199, 0.0765, 0.3054, 0.0451), (0.5, 2.0, 0.3, 1.4, 0.2), (0.0319, 0.1676, 0.1476, 0.1636, 0.1337)),
]
HEADERS = {
    "model": "Model",
    "training_rows": "Rows",
    "mape_pct": "MAPE %",
    "paper_mape": "Paper's MAPE %",
    "rpe_p05_pct": "Relative error, 5th percentile %",
    "rpe_p95_pct": "95th %",
    "min_ape_pct": "Least error %",
    "max_ape_pct": "Largest error %",
    "rmse": "RMSE",
    "paper_rmse": "Paper's RMSE",
    "training_s": "Training s",
    "prediction_s": "Prediction s",
    "paper_prediction_s": "Paper's prediction s",
    "rank": "Rank",
    "paper_rank": "Paper's rank",
}


def run_scenario(speed: float, direction: float, is_full_size: bool) -> pl.DataFrame:
    name = scenario_name(speed, direction)
    say(name)
    training = PAPER_CASES if (speed, direction) in PAPER_SCENARIOS else ADDED_CASES
    training = training if is_full_size else LIGHT_CASES
    conditions = scenario(speed, direction, 4, training, TEST_CASES, seed_for("farm", name)).conditions
    loads = simulate(plant_from_settings(FarmSettings()).input, conditions)
    return compare(Contest(name, conditions, loads, np.arange(len(conditions)) >= training, speed > CUT_OUT_MS))


def published() -> pl.DataFrame:
    tables = [(scenario_name(*wind), target) for wind in PAPER_SCENARIOS for target in TARGETS]
    rows = [
        (*table, *row)
        for table, figures in zip(tables, PAPER, strict=True)
        for row in zip(PAPER_MODELS, *figures, strict=True)
    ]
    frame = pl.DataFrame(
        rows, ["variant", "target", "model", "paper_mape", "paper_rmse", "paper_prediction_s"], orient="row"
    )
    return frame.with_columns(paper_rank=pl.col("paper_mape").rank().over("variant", "target"))


def main() -> None:
    scenarios = [*PAPER_SCENARIOS, *BELOW_RATED_SCENARIOS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--full", type=int, default=len(scenarios), help="how many scenarios get their full size")
    full = parser.parse_args().full
    scores = pl.concat(run_scenario(*wind, number < full) for number, wind in enumerate(scenarios))
    shortened = (
        f"**This run had `--full {full}`: only the first {full} scenarios have their full size. The others have "
        f"{LIGHT_CASES:,} training cases, so their errors are no fair match for the paper's.** Without that option "
        "the run takes about 25 CPU minutes."
    )
    table = (
        scores.with_columns(pl.col("metric").str.replace("rmse_k.", "rmse"))
        .pivot("metric", index=["variant", "target", "model"], values="value")
        .join(published(), on=["variant", "target", "model"], how="left", maintain_order="left")
        .with_columns(pl.col("training_rows").cast(int), pl.col(pl.Float64).exclude("training_rows").round(9))
    )
    ranked = table.filter(pl.col("model").is_in(list(REGRESSORS)))
    is_trivial = pl.col("is_trivial").first() == 1
    best = ranked.group_by(Scenario="variant", Target="target", maintain_order=True).agg(
        pl.when(~is_trivial).then(pl.col("model").sort_by("mape_pct").first()).alias("Best here"),
        pl.col("training_rows").max().alias("Training cases"),
        pl.col("mape_pct").min().alias("MAPE %"),
        pl.col("model")
        .sort_by("paper_mape", nulls_last=True)
        .filter(pl.col("paper_mape").is_not_null().any())
        .first()
        .alias("Paper's best"),
        pl.col("paper_mape").min().alias("Paper's MAPE %"),
        pl.when(is_trivial).then(pl.lit("trivial")).alias("Note"),
    )
    details = [
        f"### {variant}: `{target}`{' (trivial)' if rows['is_trivial'][0] else ''}\n\n"
        + markdown_table(rows.select(list(HEADERS)).rename(HEADERS), dict.fromkeys(list(HEADERS.values())[2:], ".3g"))
        for (variant, target), rows in table.group_by("variant", "target", maintain_order=True)
    ]
    write_page(
        "farm-paper",
        "Farm regressors beside Yin and Zhao's",
        "Four NREL 5 MW turbines in a square, five diameters apart; the paper gives no layout. At full size, each of "
        f"its six scenarios has {PAPER_CASES:,} training cases, each of the three added below rated has "
        f"{ADDED_CASES:,}, and all have {TEST_CASES:,} held-out cases. [The study's page](../studies/farm.md) gives "
        "the regressors' settings.",
        *[shortened] * (full < len(scenarios)),
        "A trivial scenario says nothing about a regressor. At 16 m/s every turbine makes 5 MW whatever its yaw. 28 "
        "m/s is above cut-out, where FLORIS lets strongly yawed turbines come back on; relative errors there cover "
        "only cases that are not zero.",
        "## Best regressor",
        markdown_table(best, {"MAPE %": ".3g"}),
        "## All regressors",
        "RMSE is in kW or kN; the paper gives no unit, and its values are read as MW and MN. Times are CPU seconds "
        "on one core for both targets together, and the paper's are for one target on its own machine. The paper "
        "ranks five regressors, this page six.",
        *details,
    )


if __name__ == "__main__":
    main()
