"""A site's predictions for one period, and the sums from which all periods together are scored."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import polars as pl

from models.analysis.arrays import Columns
from models.bins import BIN_WIDTH_MS, speed_bin
from models.estimator import FloatArray, Map
from models.evaluation import sum_terms
from models.metrics import QUANTILES, Z_95
from models.power_curve.base import PowerCurve
from models.power_curve.calibration import REGIME_EDGES_MS, adaptive_interval, fresh_calibration
from models.power_curve.iec_bins import IecBins
from models.power_curve.study import BASELINE, FIXED_GAUSSIAN, FIXED_INTERVALS, MAIN_MODEL, STUDY, WIND_BANDS
from models.quality import each_turbine
from models.splits import TEST
from models.stacking import stacked

Curves = Mapping[str, Mapping[str, PowerCurve]]
"""By turbine and model."""

_BIN = ("turbine", "model", "split", "wind_speed_ms")
_POWERS = pl.col("actual_kw", "mean_kw", "p05_kw", "p50_kw", "p95_kw")
_SIGNIFICANT_DIGITS = 5  # of a turbine's highest power; further ones only add to the table's size


class Predicted(NamedTuple):
    expected: pl.DataFrame  # the main model's mean for every row
    predictions: pl.DataFrame  # of the valid rows, by every model
    by_speed: pl.DataFrame  # their sums, for `mean_by_speed`
    sums: pl.DataFrame  # for `score_site`
    calibrations: pl.DataFrame  # for the next period of the same split


def fixed_columns(model: PowerCurve, rows: pl.DataFrame) -> Columns:
    """Each row's mean, fixed quantiles and spread, and whether it is extrapolated."""
    prediction = model.describe(rows, tuple(QUANTILES.values()))
    quantiles = zip(map(STUDY.column, QUANTILES), _rounded(prediction.quantiles.T, model), strict=True)
    return {
        "mean_kw": _rounded(prediction.mean, model),
        **dict(quantiles),
        "is_extrapolated": prediction.is_extrapolated,
        "spread_kw": prediction.spread,
    }


def predict_period(
    curves: Curves, rows: pl.DataFrame, split: str, calibrations: pl.DataFrame | None, map_: Map = map
) -> Predicted:
    """`rows` have usable wind and the study's inputs, `power_kw` and `is_valid`, in order of turbine and time."""
    states = {(t, name): fresh_calibration(one.limits_[1]) for t, own in curves.items() for name, one in own.items()}
    if calibrations is not None:
        states |= {(turbine, name): np.array(state) for turbine, name, state in calibrations.iter_rows()}

    def predict(task: tuple[str, pl.DataFrame]) -> tuple[FloatArray, dict[tuple[str, str], Columns]]:
        turbine, own = task
        fixed = {name: fixed_columns(model, own) for name, model in curves[turbine].items()}
        return fixed[MAIN_MODEL]["mean_kw"], {
            (turbine, name): _calibrated(model, own, fixed[name], states[turbine, name])
            for name, model in sorted(curves[turbine].items())
        }

    rows = rows.filter(pl.col("turbine").is_in(list(curves)))
    # A period without rows still needs tables with their columns.
    answers = list(map_(predict, list(each_turbine(rows)) or [(next(iter(curves)), rows)]))
    found = _labelled({key: columns for _, own in answers for key, columns in own.items()}, curves, split)
    wind = found["wind_speed_ms"].to_numpy()
    adaptive = found.with_columns(
        p05_kw="lower_kw",
        p95_kw="upper_kw",
        variant=pl.Series(WIND_BANDS)[np.searchsorted(REGIME_EDGES_MS, wind, "right")],
        wind_speed_ms=speed_bin(wind) * BIN_WIDTH_MS,
    )
    variants = [adaptive, *_alternatives(found)] if split == TEST else [adaptive]
    return Predicted(
        rows.select("turbine", "time", expected_kw=np.concatenate([expected for expected, _ in answers])),
        # Rows of one time are alike, so this order packs best.
        adaptive.select("turbine", "time", "model", "split", _POWERS, "is_extrapolated").sort(
            "time", maintain_order=True
        ),
        adaptive.group_by(_BIN).agg(_POWERS.sum(), n=pl.len()),
        pl.concat(sum_terms(one, STUDY.unit, STUDY.metrics, pl.col("rated_kw")) for one in variants),
        pl.DataFrame(
            [(*key, state.tolist()) for key, state in states.items()], ["turbine", "model", "state"], orient="row"
        ),
    )


def mean_by_speed(by_speed: pl.DataFrame) -> pl.DataFrame:
    """The predictions' means in each bin of wind speed, from the sums of any periods."""
    return by_speed.group_by(_BIN).sum().with_columns(_POWERS / pl.col("n")).sort(_BIN)


def _calibrated(model: PowerCurve, rows: pl.DataFrame, fixed: Columns, state: FloatArray) -> Columns:
    """The valid rows, with the adaptive interval and, for the method of bins, its Gaussian scatter."""
    is_valid = rows["is_valid"].to_numpy()
    columns = {name: values[is_valid] for name, values in fixed.items()}
    time, actual, wind = (rows[name].to_numpy()[is_valid] for name in ("time", "power_kw", "wind_speed_ms"))
    ends = adaptive_interval(actual, columns["p50_kw"], columns.pop("spread_kw"), wind, model.limits_[0], state)
    columns["lower_kw"], columns["upper_kw"] = _rounded(np.array(ends), model)
    scatter = model.residual_std(rows)[is_valid] if isinstance(model, IecBins) else np.full(len(wind), np.nan)
    return columns | {"time": time, "actual_kw": actual, "wind_speed_ms": wind, "scatter_kw": scatter}


def _labelled(parts: Mapping[tuple[str, str], Columns], curves: Curves, split: str) -> pl.DataFrame:
    """One frame of the columns of each turbine and model."""
    baselines = {turbine: own[BASELINE] for turbine, own in curves.items()}
    labels = [(t, name, split, float(baselines[t].rated_power_kw or baselines[t].limits_[1])) for t, name in parts]
    return stacked(pl.DataFrame(labels, ["turbine", "model", "split", "rated_kw"], orient="row"), list(parts.values()))


def _alternatives(found: pl.DataFrame) -> list[pl.DataFrame]:
    """The same rows with the intervals that the adaptive ones are compared with."""
    mean, reach = pl.col("mean_kw"), Z_95 * pl.col("scatter_kw")
    return [
        found.with_columns(variant=pl.lit(FIXED_INTERVALS)),
        found.drop_nulls("scatter_kw").with_columns(
            p05_kw=mean - reach, p50_kw=mean, p95_kw=mean + reach, variant=pl.lit(FIXED_GAUSSIAN)
        ),
    ]


def _rounded(power_kw: FloatArray, model: PowerCurve) -> FloatArray:
    return power_kw.round(_SIGNIFICANT_DIGITS - int(np.ceil(np.log10(model.limits_[1]))))
