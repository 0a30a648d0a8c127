"""The contract that every model keeps."""

import importlib
import json
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from importlib.metadata import entry_points
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import NotFittedError

FloatArray = NDArray[np.float64]
Map = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


class TooFewRows(ValueError):
    """There is not enough data to fit this model; the message says how much it needs."""


class NotStorable(TypeError):
    """The estimator holds state that is neither arrays nor JSON, so it can be scored but not kept."""


class Estimator(RegressorMixin, BaseEstimator):
    """A scikit-learn regressor on named columns.

    The constructor takes settings and `fit` takes data. What `fit` learns goes into attributes that end in `_`
    and hold arrays, JSON values or other estimators; that is all `to_bytes` needs. A probabilistic model
    also has `predict_quantiles(X, quantiles)`, which returns one column per quantile.
    """

    def fit(self, X: pl.DataFrame, y: ArrayLike) -> Self:
        raise NotImplementedError

    def predict(self, X: pl.DataFrame) -> FloatArray:
        raise NotImplementedError

    def require_fitted(self) -> None:
        if not _learned(self):
            raise NotFittedError(f"This {type(self).__name__} is not fitted yet; call fit first.")

    def matrix(self, X: pl.DataFrame, columns: Sequence[str]) -> FloatArray:
        """The named columns as an array of floats, with NaN for NULL."""
        if missing := [name for name in columns if name not in X.columns]:
            raise ValueError(
                f"{type(self).__name__} needs the column(s) {', '.join(missing)}; it got {', '.join(X.columns)}."
            )
        return np.array([X[name].cast(pl.Float64).to_numpy() for name in columns]).reshape(len(columns), X.height).T

    def to_bytes(self) -> bytes:
        """Settings and learned state: one line of JSON, then the arrays' raw bytes. It holds no pickle."""
        self.require_fitted()
        arrays = bytearray()
        return json.dumps(_encode(self, arrays)).encode() + b"\n" + arrays

    @classmethod
    def from_bytes(cls, state: bytes) -> Self:
        description, _, arrays = state.partition(b"\n")
        estimator = _decode(json.loads(description), arrays)
        if not isinstance(estimator, cls):
            raise TypeError(f"These bytes hold a {type(estimator).__name__}, not a {cls.__name__}.")
        return estimator


def _learned(estimator: Estimator) -> dict[str, Any]:
    return {name: value for name, value in vars(estimator).items() if name.endswith("_") and name[0] != "_"}


def _encode(value: Any, arrays: bytearray) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        start = len(arrays)
        arrays += value.tobytes()
        return {"array": [value.dtype.str, value.shape, start]}
    if isinstance(value, list):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, tuple):
        return {"tuple": _encode(list(value), arrays)}
    if isinstance(value, dict):
        return {"items": _encode([[key, item] for key, item in value.items()], arrays)}
    if isinstance(value, Estimator):
        return {
            "estimator": [type(value).__module__, type(value).__name__],
            "settings": _encode(value.get_params(deep=False), arrays),
            "learned": _encode(_learned(value), arrays),
        }
    raise NotStorable(f"A {type(value).__name__} is neither an array nor JSON.")


def _decode(value: Any, arrays: bytes) -> Any:
    if isinstance(value, list):
        return [_decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    if "array" in value:
        dtype, shape, start = value["array"]
        return np.frombuffer(arrays, dtype, math.prod(shape), start).reshape(shape).copy()
    if "tuple" in value:
        return tuple(_decode(value["tuple"], arrays))
    if "items" in value:
        return dict(_decode(value["items"], arrays))
    estimator = _estimator_class(*value["estimator"])(**_decode(value["settings"], arrays))
    for name, learned in _decode(value["learned"], arrays).items():
        setattr(estimator, name, learned)
    return estimator


def _estimator_class(module: str, name: str) -> type[Estimator]:
    # Stored bytes never choose what is imported: only our own modules and those of installed plugins are.
    package = module.partition(".")[0]
    if module not in sys.modules and (package == "models" or package in _plugin_packages()):
        importlib.import_module(module)
    found = vars(sys.modules[module]).get(name) if module in sys.modules else None
    if not (isinstance(found, type) and issubclass(found, Estimator)):
        raise NotStorable(f"{module}.{name} is no estimator of windhouse, of a plugin or of an imported module.")
    return found


def _plugin_packages() -> set[str]:
    return {entry.module.partition(".")[0] for entry in entry_points(group="windhouse.plugins")}
