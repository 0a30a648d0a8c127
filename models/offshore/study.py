"""The study's two targets, the paper's ladder of models for each, and how they are scored."""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from models.estimator import Estimator
from models.evaluation import Study
from models.gp.exact import ExactGP
from models.offshore.baselines import FractionalPolynomial, SpeedBins
from models.offshore.physical_gp import INPUTS, MEAN_POWER, MeanPowerGP, PowerStdGP
from models.splits import case_folds

NAME = "offshore_power"
MEAN, STD = "mean_power", "std_power"
BEST, PLAIN = "physical_gp", "plain_gp"
MOST_CASES = 3000  # an exact GP's time grows with the cube of this
FOLDS = 10
FOLDS_PER_TUNING = 5
LADDER_TUNING_ROWS = 600
METRICS = ("rmse", "nrmse_pct", "mae", "bias", "energy_error_pct", "coverage_90", "sharpness", "crps")
KEPT_WITH_CASES = ("variant", "case_id", "fold", "wind_speed_ms", "yaw_error_deg", "air_density_kgm3", "wave_height_m")

# A ladder model's name spells its inputs.
SYMBOLS = {
    "v": "wind_speed_ms",
    "yaw": "yaw_error_deg",
    "t": "air_temperature_c",
    "p": "air_pressure_pa",
    "rh": "relative_humidity_pct",
    "rho": "air_density_kgm3",
    "h": "wave_height_m",
    "beta": "wave_direction_deg",
}
LADDER = (
    *("gp_v", "gp_v_yaw", "gp_v_yaw_t", "gp_v_yaw_t_p", "gp_v_yaw_t_p_rh", "gp_v_yaw_t_p_rho"),
    *("gp_v_yaw_t_p_rho_h", "gp_v_yaw_t_p_rho_h_beta", "gp_v_yaw_rho"),
)
# Only these are also fitted on all cases: the paper's choices, and those of its Table 4.
KEPT_LADDER = {MEAN: ("gp_v_yaw_t_p", "gp_v_yaw_t_p_rho", "gp_v_yaw_rho"), STD: ("gp_v_h_beta",)}
BINS: Mapping[str, Callable[[], Estimator]] = {
    "bins": SpeedBins,
    "iec_bins": partial(SpeedBins, by_density=True),
    "corrected_bins": partial(SpeedBins, by_density=True, by_yaw=True),
}


def inputs_of(ladder_model: str) -> list[str]:
    return [SYMBOLS[symbol] for symbol in ladder_model.split("_")[1:]]


def declare(target: str, ladder: Iterable[str], known_inputs: Collection[str]) -> Study:
    """The study of `MEAN` or `STD`, with those of the ladder's models whose inputs are known.

    `PLAIN` is the baseline that has every input of `BEST`, its kind of kernel and as many cases to tune on.
    """
    models = dict(BINS)
    for name in ladder:
        if set(inputs_of(name)) <= set(known_inputs):
            models[name] = partial(ExactGP, inputs_of(name), max_tuning_rows=LADDER_TUNING_ROWS, by_newton=True)
    if same_inputs := [name for name in INPUTS if name in known_inputs]:
        rows = MeanPowerGP().max_tuning_rows
        models[PLAIN] = partial(ExactGP, same_inputs, "matern52", max_tuning_rows=rows, by_newton=True)
    models |= {BEST: MeanPowerGP} if target == MEAN else {"polynomial": FractionalPolynomial, BEST: PowerStdGP}
    inputs = [*dict.fromkeys([*INPUTS, *SYMBOLS.values()]), *([MEAN_POWER] if target == STD else [])]
    return Study(NAME, inputs, f"{target}_kw", "kw", models, METRICS)


def whole_ladder(target: str) -> list[str]:
    return list(dict.fromkeys([*LADDER, *KEPT_LADDER[target]]))


def sample_cases(cases: pl.DataFrame, seed: int, most: int = MOST_CASES) -> pl.DataFrame:
    """A random sample, in the cases' order. Every n-th case of a grid would miss whole levels of an input."""
    return cases[np.sort(np.random.default_rng(seed).permutation(cases.height)[:most])]


def cross_validate(study: Study, cases: pl.DataFrame, seed: int, map: Callable[..., Iterable[Any]]) -> pl.DataFrame:
    """Each case as predicted from nine tenths of the others."""
    folds = case_folds(cases["case_id"], FOLDS, seed)
    fold_of = {int(row): number for number, (_, held_out) in enumerate(folds, 1) for row in held_out}
    cases = cases.with_columns(fold=pl.Series([fold_of[row] for row in range(cases.height)]))
    return study.cross_validate(cases, folds, KEPT_WITH_CASES, seed, map, FOLDS_PER_TUNING).drop("split")


def scores(study: Study, predictions: pl.DataFrame, training: pl.DataFrame, rated_power_kw: float) -> pl.DataFrame:
    """Errors of the mean are normalised by rated power, and those of the deviation by its largest training value."""
    scale = pl.lit(rated_power_kw)
    if predictions["target"][0] == STD:
        tops = dict(predictions.drop_nulls("fold").group_by("fold").agg(pl.col("actual_kw").max()).iter_rows())
        without = {fold: max(top for other, top in tops.items() if other != fold) for fold in tops}
        scale = pl.col("fold").replace_strict(without, default=training[study.target].max(), return_dtype=pl.Float64)
    scored = study.score(predictions.with_columns(split=pl.lit("test")), scale=scale)
    return scored.filter((pl.col("target") == MEAN) | (pl.col("metric") != "energy_error_pct"))
