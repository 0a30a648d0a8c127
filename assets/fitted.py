"""Keeping fitted models, and answering `windhouse predict` with them."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING

import polars as pl

from assets.context import Folder
from assets.step import Kind
from resources.fingerprints import fingerprint
from resources.frames import conform
from sql.catalogue.meta import models_of

if TYPE_CHECKING:
    from models.estimator import Estimator

LIBRARIES = ("windhouse", "numpy", "scipy", "scikit-learn", "polars", "torch", "gpytorch", "floris")


def model_row(
    study: str,
    model: str,
    estimator: "Estimator",
    training_rows: pl.DataFrame,
    *,
    seed: int,
    target: str | None,
    turbine: str | None = None,
    variant: str | None = None,
) -> pl.DataFrame:
    """One row for the table `models_of(study)`. It can be made on a worker."""
    from models.estimator import NotStorable

    try:
        state = estimator.to_bytes()
    except NotStorable:
        state = None
    row = {
        "study": study,
        "turbine": turbine,
        "variant": variant,
        "model": model,
        "target": target,
        "fitted_at": datetime.now(UTC).replace(tzinfo=None),
        "data_version": fingerprint(training_rows),
        "training_rows": training_rows.height,
        "settings": json.dumps(estimator.get_params(deep=False), default=str),
        "seed": seed,
        "library_versions": _library_versions(),
        "is_kept": state is not None,
        "state": state,
    }
    return conform(pl.DataFrame([row]), models_of(study)).drop("site", "campaign")


@cache
def _library_versions() -> str:
    return json.dumps({name: version(name) for name in LIBRARIES})


@dataclass(frozen=True)
class PredictRequest:
    """One call of `windhouse predict`.

    `models` holds the kept rows of `models_of(study)` for the named model in this folder, and for the named turbine
    if there is one; it is never empty. `Estimator.from_bytes` loads their `state`.
    """

    folder: Folder
    models: pl.DataFrame
    turbine: str | None
    file_name: str
    file_content: bytes


@dataclass(frozen=True)
class Predictor:
    study: str
    kind: Kind
    predict: Callable[[PredictRequest], pl.DataFrame]


def predictor(study: str, kind: Kind) -> Callable[[Callable[[PredictRequest], pl.DataFrame]], Predictor]:
    """Declares the function that gives each row of a file, in the file's order, with a study's prediction."""
    return lambda predict: Predictor(study, kind, predict)
