"""The thesis's ARIMAX: fitted anew to every window, with its exogenous inputs forecast by ARIMA."""

import warnings
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, Self

import numpy as np
import polars as pl

from models.estimator import FloatArray
from models.forecast.windows import STEPS, Forecaster, stacked

MOST_ORDER = 20


class Arimax(Forecaster):
    """pmdarima's stepwise search chooses the orders, without differencing. One window takes seconds."""

    def __init__(self, targets: Sequence[str], channels: Sequence[str] = ()) -> None:
        self.targets = targets
        self.channels = channels

    def fit(self, X: pl.DataFrame, y: Any = None) -> Self:
        self.is_fitted_ = True
        return self

    def predict(self, X: pl.DataFrame) -> Any:
        forecasts = []
        for window in stacked(X, [*self.targets, *self.channels]).astype(np.float64):
            centre, scale = window.mean(axis=1, keepdims=True), window.std(axis=1, keepdims=True)
            targets, inputs = np.split((window - centre) / np.maximum(scale, 1e-12), [len(self.targets)])
            inputs = inputs[inputs.any(axis=1)]
            exogenous = (inputs.T, np.column_stack([_input(tuple(one)) for one in inputs])) if len(inputs) else ()
            scaled = np.array([_forecast(target, *exogenous) for target in targets])
            forecasts.append(centre[: len(targets)] + scale[: len(targets)] * scaled)
        return np.array(forecasts)


@lru_cache(maxsize=1024)
def _input(series: tuple[float, ...]) -> FloatArray:
    """Remembered, because the models of all moments and input sets forecast the same few inputs."""
    return _forecast(np.array(series))


def _forecast(series: FloatArray, past: FloatArray | None = None, ahead: FloatArray | None = None) -> FloatArray:
    from pmdarima import auto_arima

    if not series.any():
        return np.zeros(STEPS)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # many orders that the search tries do not converge on 40 steps
        model = auto_arima(series, past, d=0, max_p=MOST_ORDER, max_q=MOST_ORDER, seasonal=False, error_action="ignore")
        return np.asarray(model.predict(STEPS, ahead))
