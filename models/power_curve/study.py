"""The power-curve study: its declaration, and one turbine's predictions and scores."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import polars as pl

from models.bins import BIN_WIDTH_MS, speed_bin
from models.estimator import Estimator
from models.evaluation import Study, pooled, scores_from_sums, sum_terms
from models.metrics import INTERVAL_METRICS, POINT_METRICS, QUANTILES, Z_95
from models.power_curve.base import PowerCurve
from models.power_curve.calibration import REGIME_EDGES_MS, adaptive_interval
from models.power_curve.features import INPUTS
from models.power_curve.iec_bins import IecBins
from models.power_curve.multi_input_gp import MultiInputGP
from models.splits import TEST

BASELINE = "iec_bins"
MAIN_MODEL = "multi_input_gp"
STUDY = Study(
    name="power_curve",
    inputs=INPUTS,
    target="power_kw",
    unit="kw",
    models={
        BASELINE: IecBins,
        MAIN_MODEL: MultiInputGP,
    },
    metrics=(*POINT_METRICS, "energy_error_pct", *INTERVAL_METRICS),
)

FIXED_INTERVALS = "fixed_intervals"
FIXED_GAUSSIAN = "fixed_gaussian"
WIND_BANDS = (
    f"wind_under_{REGIME_EDGES_MS[0]:g}_ms",
    *(f"wind_{low:g}_to_{high:g}_ms" for low, high in pairwise(REGIME_EDGES_MS)),
    f"wind_over_{REGIME_EDGES_MS[-1]:g}_ms",
)


def prediction_frame(model: PowerCurve, rows: pl.DataFrame) -> pl.DataFrame:
    """Each row's mean, fixed quantiles and spread, and whether it is extrapolated."""
    prediction = model.describe(rows, tuple(QUANTILES.values()))
    quantiles = zip(map(STUDY.column, QUANTILES), prediction.quantiles.T, strict=True)
    return pl.DataFrame(
        {
            "mean_kw": prediction.mean,
            **dict(quantiles),
            "is_extrapolated": prediction.is_extrapolated,
            "spread_kw": prediction.spread,
        }
    )


def evaluate(models: Mapping[str, PowerCurve], rows: pl.DataFrame, split: str) -> dict[str, pl.DataFrame]:
    """Predict one split of one turbine.

    `rows` have usable wind and are in time order, with `time`, `power_kw`, `is_valid` and the
    study's inputs. The result holds `expected` power for each of them, `predictions` for the
    valid ones, their averages `by_speed`, and the `sums` that `score_site` needs.
    """
    fixed = {name: prediction_frame(model, rows) for name, model in models.items()}
    expected = fixed[MAIN_MODEL].select(
        rows["time"], "spread_kw", "is_extrapolated", expected_kw="mean_kw", bins_kw=fixed[BASELINE]["mean_kw"]
    )
    is_valid = rows["is_valid"]
    rows = rows.filter(is_valid)
    wind = rows["wind_speed_ms"].to_numpy()
    bands = pl.Series(WIND_BANDS)[np.searchsorted(REGIME_EDGES_MS, wind, "right")]
    adaptive, alternatives = [], []
    for name, model in models.items():
        frame = (
            fixed[name]
            .filter(is_valid)
            .with_columns(rows["time"], actual_kw=rows["power_kw"], model=pl.lit(name), split=pl.lit(split))
        )
        actual, median, spread = (frame[column].to_numpy() for column in ("actual_kw", "p50_kw", "spread_kw"))
        lower, upper = adaptive_interval(actual, median, spread, wind, model.limits_)
        adaptive.append(
            frame.with_columns(p05_kw=lower, p95_kw=upper, variant=bands, wind_speed_ms=speed_bin(wind) * BIN_WIDTH_MS)
        )
        if split == TEST:
            alternatives.append(frame.with_columns(variant=pl.lit(FIXED_INTERVALS)))
        if split == TEST and isinstance(model, IecBins):
            mean, reach = pl.col("mean_kw"), pl.lit(pl.Series(Z_95 * model.residual_std(rows)))
            alternatives.append(
                frame.with_columns(
                    p05_kw=mean - reach, p50_kw=mean, p95_kw=mean + reach, variant=pl.lit(FIXED_GAUSSIAN)
                )
            )

    predictions = pl.concat(adaptive)
    rated_kw = models[BASELINE].rated_power_kw or models[BASELINE].limits_[1]
    variants = pl.concat([predictions, *alternatives], how="diagonal")
    sums = sum_terms(variants, STUDY.unit, STUDY.metrics, rated_kw)
    return {
        "expected": expected,
        "predictions": predictions.drop("variant", "wind_speed_ms", "spread_kw"),
        "by_speed": _by_speed(predictions),
        "sums": sums,
    }


def _by_speed(predictions: pl.DataFrame) -> pl.DataFrame:
    keys = ("model", "split", "wind_speed_ms")
    averages = pl.col("actual_kw", "mean_kw", "p05_kw", "p50_kw", "p95_kw").mean()
    return predictions.group_by(keys).agg(averages, n=pl.len()).sort(keys)


def score_site(sums: pl.DataFrame) -> pl.DataFrame:
    """Rows of `evaluation.metrics` for each turbine and for all of them pooled."""
    is_band = pl.col("variant").is_in(WIND_BANDS)
    with_headlines = pl.concat([pooled(sums.filter(is_band), "variant"), sums.filter(~is_band)])
    return scores_from_sums(
        pooled(with_headlines, "turbine"), study=STUDY.name, target=STUDY.target, unit=STUDY.unit, metrics=STUDY.metrics
    )


def input_importance(models: Mapping[str, Estimator]) -> pl.DataFrame:
    """Each candidate input's worth, for the models that choose their inputs."""
    rows = [
        (name, candidate, importance, candidate in model.inputs_)
        for name, model in models.items()
        if isinstance(model, MultiInputGP)
        for candidate, importance in model.importance_.items()
    ]
    schema = {"model": pl.String, "input": pl.String, "importance_pct": pl.Float64, "is_used": pl.Boolean}
    return pl.DataFrame(rows, schema=schema, orient="row")
