"""The emulator on whole test cases, judged by equivalent loads beside a regression on the wind's statistics."""

import warnings
from collections.abc import Sequence

import numpy as np
import polars as pl
from sklearn.exceptions import ConvergenceWarning
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from threadpoolctl import threadpool_limits

from models.estimator import FloatArray
from models.evaluation import metric_rows
from models.fatigue.rainflow import count_cycles, equivalent_loads
from models.forecast.emulator import STATES, Emulator
from models.forecast.rotor_wind import SPOKES
from models.forecast.study import DIGITS, EMULATOR, NAME
from models.forecast.windows import WAVES
from models.rounding import rounded
from models.splits import TEST

BASELINE = "wind_statistics"
EXPONENTS = (4.0, 10.0)

_MOST_BASELINE_CASES = 400


def emulate_cases(
    emulator: Emulator, training: pl.DataFrame, test: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame, pl.DataFrame]:
    """The emulated series, each case's equivalent loads, and their errors as rows of `evaluation.metrics`."""
    known, cases = (part.drop_nulls(emulator.columns).partition_by("case_id") for part in (training, test))
    if not cases:
        return pl.DataFrame(), pl.DataFrame(), metric_rows(pl.DataFrame(schema={"value": pl.Float64}))
    emulated = [emulator.predict(case.select(emulator.inputs)) for case in cases]
    series = pl.concat(
        case.select("case_id", "time_s", channel=pl.lit(name), simulated_value=name, emulated_value=own[name])
        for case, own in zip(cases, emulated, strict=True)
        for name in (*emulator.targets, *STATES)
    )
    known, parts = known[:: -(-len(known) // _MOST_BASELINE_CASES)], []
    seen, unseen = (np.array(list(map(_statistics, part))) for part in (known, cases))
    for target in emulator.targets:
        taught, actual, own = (_loads(part, target, emulator.step_s) for part in (known, cases, emulated))
        for model, loads in {EMULATOR: own, BASELINE: _regressed(seen, taught, unseen)}.items():
            labels = {"case_id": [case["case_id"][0] for case in cases], "channel": target, "model": model}
            parts += [
                pl.DataFrame(
                    labels | {"wohler_exponent": exponent, "actual_knm": actual[:, at], "mean_knm": loads[:, at]}
                )
                for at, exponent in enumerate(EXPONENTS)
            ]
    rows = pl.concat(parts).sort("channel", "model", "wohler_exponent", "case_id")
    size = pl.col("emulated_value").abs().max().over("channel")
    series = series.with_columns(rounded(pl.col("emulated_value"), size, DIGITS))
    return series.sort("channel", "time_s", "case_id"), rows, _errors(rows)


def _errors(loads: pl.DataFrame) -> pl.DataFrame:
    error = pl.col("mean_knm") / pl.col("actual_knm") - 1
    errors = loads.group_by("model", "wohler_exponent", target="channel").agg(
        del_error_median=error.abs().median(),
        del_error_p90=error.abs().quantile(0.9, "linear"),
        del_bias=error.median(),
        n=pl.len(),
    )
    rows = errors.unpivot(index=["model", "wohler_exponent", "target", "n"], variable_name="metric")
    named = rows.with_columns(metric=pl.format("{}_m{}", "metric", pl.col("wohler_exponent").cast(pl.Int32)))
    return metric_rows(named, study=NAME, split=TEST)


def _loads(cases: Sequence[pl.DataFrame], target: str, step_s: float) -> FloatArray:
    return np.array([equivalent_loads(count_cycles(case[target]), EXPONENTS, case.height * step_s) for case in cases])


def _statistics(case: pl.DataFrame) -> list[float]:
    spokes = case.select(SPOKES).to_numpy()
    mean = spokes.mean(axis=1)
    waves = case[WAVES].to_numpy().std() if WAVES in case.columns else 0.0
    return [mean.mean(), mean.std(), mean.min(), mean.max(), spokes.std(axis=1).mean(), spokes.std(axis=1).max(), waves]


def _regressed(seen: FloatArray, loads: FloatArray, unseen: FloatArray) -> FloatArray:
    """A Gaussian process on the logarithm of the loads."""
    seen, unseen = (np.nan_to_num((one - seen.mean(axis=0)) / (seen.std(axis=0) + 1e-9)) for one in (seen, unseen))
    kernel = ConstantKernel() * Matern(np.full(seen.shape[1], 3.0), (0.1, 100), nu=2.5) + WhiteKernel(0.05, (1e-5, 1))
    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore", ConvergenceWarning)  # an input that does not matter runs to its bound
        model = GaussianProcessRegressor(kernel, normalize_y=True).fit(seen, np.log(loads + 1e-9))
    return np.exp(model.predict(unseen))
