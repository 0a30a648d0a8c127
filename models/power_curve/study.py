"""The power-curve study: its declaration, and its scores."""

from collections.abc import Mapping
from itertools import pairwise

import polars as pl

from models.estimator import Estimator
from models.evaluation import Study, pooled, scores_from_sums
from models.metrics import INTERVAL_METRICS, POINT_METRICS
from models.power_curve.calibration import REGIME_EDGES_MS
from models.power_curve.features import INPUTS
from models.power_curve.iec_bins import IecBins
from models.power_curve.multi_input_gp import MultiInputGP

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


def score_site(sums: pl.DataFrame) -> pl.DataFrame:
    """Rows of `evaluation.metrics` for each turbine and for all of them pooled, from the sums of any periods."""
    sums = sums.group_by("turbine", "variant", "model", "split", maintain_order=True).sum()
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
