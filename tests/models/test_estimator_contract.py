"""What every model with one target promises. A model joins by being listed here or in its study."""

import json

import numpy as np
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

import models
from models.estimator import Estimator, NotStorable
from models.fatigue.paper_gp import PaperGP
from models.multi_fidelity import study as multi_fidelity
from models.power_curve import study as power_curve
from tests.support import synthetic_records

ROWS = synthetic_records(days=1)
STEADY = {"wind_speed_std_ms": 1.0, "yaw_error_deg": 0.0, "air_density_kgm3": 1.225}
SEA = {"wave_height_m": 1.0, "wave_period_s": 8.0, "wave_direction_deg": 0.0}
X, Y = ROWS.select("wind_speed_ms", **STEADY, **SEA), ROWS["power_kw"].to_numpy()
SHEET = models.LowFidelityCurve.from_data_sheet([3, 6, 9, 12, 15, 25], [0, 300, 1200, 1900, 2000, 2000])
ESTIMATORS = {
    "exact_gp": models.ExactGP(),
    "sparse_gp": models.SparseGP(inducing_points=30),
    **{name: model() for name, model in power_curve.STUDY.models.items()},
    "mean_power_gp": models.MeanPowerGP(),
    "load_gp": models.LoadGP(),
    "paper_load_gp": PaperGP(iterations=60),
    **{name: model(SHEET) for name, model in multi_fidelity.MODELS.items()},
}


@pytest.fixture(scope="module", params=ESTIMATORS)
def fitted(request):
    return clone(ESTIMATORS[request.param]).fit(X, Y)


def test_it_learns_the_curve(fitted):
    assert fitted.score(X, Y) > 0.95


def test_it_says_when_it_is_not_fitted(fitted):
    with pytest.raises(NotFittedError):
        clone(fitted).predict(X)


def test_columns_go_by_name(fitted):
    assert_array_equal(fitted.predict(X.select(pl.lit(7.0).alias("other"), *reversed(X.columns))), fitted.predict(X))
    with pytest.raises(ValueError, match="wind_speed_ms"):
        fitted.predict(X.rename({"wind_speed_ms": "speed"}))


def test_fitting_again_forgets_the_earlier_fit(fitted):
    assert_allclose(clone(fitted).fit(X.head(100), Y[:100] / 2).fit(X, Y).predict(X), fitted.predict(X))


def test_it_is_kept_as_arrays_and_json(fitted):
    loaded = Estimator.from_bytes(fitted.to_bytes())
    assert type(loaded) is type(fitted)
    assert_array_equal(loaded.predict(X), fitted.predict(X))
    if hasattr(fitted, "predict_quantiles"):
        quantiles = loaded.predict_quantiles(X, [0.05, 0.5, 0.95])
        assert_array_equal(quantiles, fitted.predict_quantiles(X, [0.05, 0.5, 0.95]))
        assert quantiles.shape == (len(X), 3)
        assert (np.diff(quantiles) >= 0).all()


def test_stored_bytes_cannot_name_foreign_code():
    description = {"estimator": ["subprocess", "Popen"], "settings": {"items": []}, "learned": {"items": []}}
    with pytest.raises(NotStorable):
        Estimator.from_bytes(json.dumps(description).encode())


def test_every_public_name_resolves():
    assert [getattr(models, name).__name__ for name in models.__all__] == models.__all__
