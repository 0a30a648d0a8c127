"""The one path from a study's declaration to predictions and rows of `evaluation.metrics`.

Predictions are long frames: `model`, `split`, and `actual`, `mean`, `p05`, `p50`, `p95`, each
ending in the target's unit (`mean_kw`). A model without quantiles leaves them null.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from models.metrics import INTERVAL_METRICS, METRICS, POINT_METRICS, QUANTILES, TERMS, Z_95
from models.splits import TEST, TRAIN, Fold

if TYPE_CHECKING:
    from models.estimator import Estimator

_LABELS = ("study", "site", "turbine", "campaign", "variant", "model", "target", "split")
METRICS_SCHEMA = pl.Schema({**dict.fromkeys((*_LABELS, "metric"), pl.String()), "value": pl.Float64(), "n": pl.Int64()})


@dataclass(frozen=True)
class Study:
    """What a study predicts, from what, with which models, and how it is scored.

    `models` maps a model's name to something that makes it unfitted, usually its class.
    `unit` is the suffix of prediction columns and of metrics, such as `kw`; it may be empty.
    """

    name: str
    inputs: Sequence[str]
    target: str
    unit: str
    models: Mapping[str, Callable[[], "Estimator"]]
    metrics: Sequence[str] = (*POINT_METRICS, *INTERVAL_METRICS)

    def column(self, name: str) -> str:
        """`name` with the study's unit: `mean` becomes `mean_kw`."""
        return name + _suffix(self.unit)

    def fit(self, rows: pl.DataFrame, seed: int = 0, **settings: Any) -> dict[str, "Estimator"]:
        """Every model, fitted on the `train` rows, or on all rows if there is no `split`.

        Each model gets `seed` and those of the `settings` that its constructor takes.
        """
        settings["seed"] = seed
        if "split" in rows.columns:
            rows = rows.filter(pl.col("split") == TRAIN)
        fitted = {}
        for name, make in self.models.items():
            model = make()
            model.set_params(**{key: settings[key] for key in model.get_params(deep=False) if key in settings})
            fitted[name] = model.fit(rows.select(self.inputs), rows[self.target].to_numpy())
        return fitted

    def predict(self, fitted: Mapping[str, "Estimator"], rows: pl.DataFrame, keep: Sequence[str] = ()) -> pl.DataFrame:
        """One row per model and row: the columns `keep`, then `model` and its prediction."""
        inputs = rows.select(self.inputs)
        actual = rows.get_column(self.target, default=pl.repeat(None, rows.height, eager=True))
        frames = []
        for name, model in fitted.items():
            values = {"actual": actual, "mean": model.predict(inputs), **_quantiles(model, inputs)}
            predicted = pl.DataFrame({self.column(column): value for column, value in values.items()})
            frames.append(
                predicted.cast(pl.Float64)
                .fill_nan(None)
                .select(*(rows[column] for column in keep), pl.lit(name).alias("model"), pl.all())
            )
        return pl.concat(frames)

    def cross_validate(
        self,
        rows: pl.DataFrame,
        folds: Iterable[Fold],
        keep: Sequence[str] = (),
        seed: int = 0,
        map: Callable[..., Iterable[Any]] = map,
        folds_per_tuning: int = 1,
    ) -> pl.DataFrame:
        """Predictions for each fold's held-out rows, pooled under the split `test`.

        Several folds may share one tuning, which then sees none of their held-out rows. Models that have a
        `refit` keep it, and are conditioned on each fold's own training rows.
        """
        rows, every = rows.drop("split", strict=False), list(folds)
        groups = [every[start : start + folds_per_tuning] for start in range(0, len(every), folds_per_tuning)]
        tasks = [(self, rows, group, keep, seed) for group in groups]
        return pl.concat(map(_predict_folds, tasks)).with_columns(split=pl.lit(TEST))

    def score(self, predictions: pl.DataFrame | pl.LazyFrame, **options: Any) -> pl.DataFrame:
        """Rows of `evaluation.metrics`; `options` are those of the function `score`."""
        settings = {"target": self.target, "unit": self.unit, "metrics": self.metrics, **options}
        return score(predictions, study=self.name, **settings)


def _quantiles(model: "Estimator", inputs: pl.DataFrame) -> dict[str, Any]:
    if not hasattr(model, "predict_quantiles"):
        return dict.fromkeys(QUANTILES, np.full(inputs.height, np.nan))
    values = np.asarray(model.predict_quantiles(inputs, tuple(QUANTILES.values())))
    return dict(zip(QUANTILES, values.T, strict=True))


def _predict_folds(task: tuple[Study, pl.DataFrame, list[Fold], Sequence[str], int]) -> pl.DataFrame:
    study, rows, folds, keep, seed = task
    fitted = study.fit(rows[reduce(np.intersect1d, (fit for fit, _ in folds))], seed)
    predictions = []
    for fit, held_out in folds:
        for model in fitted.values() if len(folds) > 1 else ():
            getattr(model, "refit", model.fit)(rows[fit].select(study.inputs), rows[fit][study.target].to_numpy())
        predictions.append(study.predict(fitted, rows[held_out], keep))
    return pl.concat(predictions)


def score(
    predictions: pl.DataFrame | pl.LazyFrame,
    *,
    study: str,
    target: str | None = None,
    unit: str = "",
    metrics: Sequence[str] = (*POINT_METRICS, *INTERVAL_METRICS),
    scale: float | pl.Expr | None = None,
    pool: Sequence[str] = (),
) -> pl.DataFrame:
    """Rows of `evaluation.metrics` for a long frame of predictions.

    Rows are grouped by whichever of `site`, `turbine`, `campaign`, `variant`, `model`, `target`
    and `split` the frame has. Each column in `pool` is also summed over, giving rows where it is
    null. `scale` divides the normalised errors, which are left out without it. A Gaussian model
    may bring `std` in place of quantiles. Rows without truth, and undefined scores, are skipped.
    """
    sums = sum_terms(predictions, unit, metrics, scale)
    for column in pool:
        sums = pooled(sums, column)
    return scores_from_sums(sums, study=study, target=target, unit=unit, metrics=metrics)


def sum_terms(
    predictions: pl.DataFrame | pl.LazyFrame, unit: str, metrics: Sequence[str], scale: float | pl.Expr | None
) -> pl.DataFrame:
    """The sums behind `metrics` for each group of labels: the costly part of scoring, which can be kept."""
    rows = predictions.lazy()
    present = rows.collect_schema().names()
    keys = _labels_in(present)
    terms = sorted(set().union(*(METRICS[name].terms for name in metrics)))
    return (
        rows.select(*keys, *_scored_columns(present, _suffix(unit)), scale=_as_float(scale))
        .filter(pl.col("actual").is_not_null() & pl.col("mean").is_not_null())
        .select(*keys, *(TERMS[term].alias(term) for term in terms))
        .group_by(keys)
        .agg(pl.col(terms).sum().cast(pl.Float64))
        .collect()
        .with_columns(pl.col(keys).cast(pl.String))
        .sort(keys)
    )


def pooled(sums: pl.DataFrame, column: str) -> pl.DataFrame:
    """The sums, and their totals over `column`, in which it is null."""
    keys = _labels_in(sums.columns)
    totals = sums.with_columns(pl.lit(None, pl.String).alias(column)).group_by(keys, maintain_order=True).sum()
    return pl.concat([sums.filter(pl.col(column).is_not_null()), totals.select(sums.columns)])


def scores_from_sums(
    sums: pl.DataFrame, *, study: str, target: str | None, unit: str, metrics: Sequence[str]
) -> pl.DataFrame:
    """Rows of `evaluation.metrics` from the result of `sum_terms`."""
    scores = pl.concat(
        sums.select(
            *_labels_in(sums.columns),
            metric=pl.lit(name + _suffix(unit) if METRICS[name].has_unit else name),
            value=METRICS[name].formula,
            n=METRICS[name].count,
        )
        for name in metrics
    )
    return metric_rows(scores, study=study, target=target)


def metric_rows(scores: pl.DataFrame, **labels: str | None) -> pl.DataFrame:
    """Scores (`metric`, `value`, `n`, any labels) in the shape of `evaluation.metrics`.

    `labels` fill the columns that `scores` lacks. Values that are not finite are dropped.
    """
    return (
        scores.filter(pl.col("value").is_finite())
        .with_columns(pl.lit(labels.get(name)).alias(name) for name in METRICS_SCHEMA if name not in scores.columns)
        .select(pl.col(name).cast(dtype) for name, dtype in METRICS_SCHEMA.items())
        .sort(*_LABELS, "metric")
    )


def _scored_columns(present: Sequence[str], suffix: str) -> list[pl.Expr]:
    def column(name: str) -> pl.Expr:
        return _as_float(pl.col(name + suffix) if name + suffix in present else None)

    mean, std = pl.col("mean" + suffix), column("std")
    gaussian = {"p05": mean - Z_95 * std, "p50": mean + 0 * std, "p95": mean + Z_95 * std}
    return [
        _as_float(pl.col("actual" + suffix)).alias("actual"),
        _as_float(mean).alias("mean"),
        *((column(name) if name + suffix in present else gaussian[name]).alias(name) for name in QUANTILES),
    ]


def _labels_in(columns: Sequence[str]) -> list[str]:
    return [label for label in _LABELS if label in columns]


def _suffix(unit: str) -> str:
    return f"_{unit}" if unit else ""


def _as_float(value: float | pl.Expr | None) -> pl.Expr:
    return (value if isinstance(value, pl.Expr) else pl.lit(value)).cast(pl.Float64)
