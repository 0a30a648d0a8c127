"""Models of a farm's power and thrust in any wind and at any yaw, and their baselines."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import polars as pl
import torch
from scipy.interpolate import RegularGridInterpolator

from models.estimator import Estimator, TooFewRows
from models.farm.farm import (
    DIRECTION,
    POWER,
    SPEED,
    TOTAL,
    YAW,
    Farm,
    input_columns,
    with_total,
)
from models.farm.regressors import Perceptron
from models.farm.wake_network import Curves, WakeNetwork, tensor
from models.training import descend, repeatable, shuffled_batches, weights_of, with_weights

MIN_CASES = 100
WIDEST_DIRECTION_GAP_DEG = 5
_CALIBRATION_SHARE = 0.1
_LEVELS = np.linspace(0, 1, 201)
_FEWEST_IN_STRATUM = 20
# Counted in turbines times cases: what one training step sees, and what fits the processor's cache.
_TRAINING_BATCH, _PREDICTION_BATCH = 1024, 32_768


class FarmModel(Estimator):
    """Takes wind speed, direction, turbulence intensity and a column `yaw_<turbine>_deg` for each turbine.

    `y` has the shape (cases, 2, turbines + 1): power in kW and thrust in kN, for each turbine and then the farm.
    NaN marks a value that is not known. `predict_loads` returns that shape, and `predict` the farm's power.
    """

    def fit(self, X: pl.DataFrame, y: Any) -> Self:
        self.turbines_ = self._turbines(X)
        self.inputs_ = input_columns(self.turbines_)
        conditions, loads = self.matrix(X, self.inputs_), np.asarray(y, dtype=float)
        if loads.shape != (X.height, 2, len(self.turbines_) + 1):
            raise ValueError(
                f"{type(self).__name__} needs y of the shape {(X.height, 2, len(self.turbines_) + 1)}, not "
                f"{loads.shape}."
            )
        is_usable = np.isfinite(conditions).all(axis=1) & np.isfinite(loads[:, POWER, TOTAL])
        if is_usable.sum() < MIN_CASES:
            raise TooFewRows(f"A farm surrogate needs {MIN_CASES} training cases, and there are {is_usable.sum()}.")
        conditions, loads = conditions[is_usable], loads[is_usable]
        self.lowest_, self.highest_ = conditions.min(axis=0), conditions.max(axis=0)
        self.directions_ = np.unique(np.round(conditions[:, DIRECTION]) % 360)
        self._fit(conditions, loads)
        return self

    def predict(self, X: pl.DataFrame) -> np.ndarray:
        return self.predict_loads(X)[:, POWER, TOTAL]

    def predict_loads(self, X: pl.DataFrame) -> np.ndarray:
        """A case with a missing input is NaN."""
        conditions = self._conditions(X)
        is_complete = np.isfinite(conditions).all(axis=1)
        loads = np.full((X.height, 2, len(self.turbines_) + 1), np.nan)
        if is_complete.any():
            loads[is_complete] = self._loads(conditions[is_complete])
        return loads

    def is_extrapolated(self, X: pl.DataFrame) -> np.ndarray:
        conditions = self._conditions(X)
        margin = 0.01 * (self.highest_ - self.lowest_) + 1e-9
        is_outside = (conditions < self.lowest_ - margin) | (conditions > self.highest_ + margin)
        around = np.concatenate([self.directions_ - 360, self.directions_, self.directions_ + 360])
        direction = np.nan_to_num(conditions[:, DIRECTION]) % 360
        after = np.searchsorted(around, direction)
        is_outside[:, DIRECTION] = (
            np.minimum(around[after] - direction, direction - around[after - 1]) > WIDEST_DIRECTION_GAP_DEG
        )
        return is_outside.any(axis=1)

    def _conditions(self, X: pl.DataFrame) -> np.ndarray:
        self.require_fitted()
        return self.matrix(X, self.inputs_)

    def _turbines(self, X: pl.DataFrame) -> list[str]:
        if hasattr(self, "farm"):
            return list(self.farm["turbines"])
        return [name.removeprefix("yaw_").removesuffix("_deg") for name in X.columns if name.startswith("yaw_")]

    def _fit(self, conditions: np.ndarray, loads: np.ndarray) -> None:
        raise NotImplementedError

    def _loads(self, conditions: np.ndarray) -> np.ndarray:
        raise NotImplementedError


class CalibratedFarmModel(FarmModel):
    """Holds back a tenth of the training cases, and takes its intervals from its errors on similar ones."""

    seed: int
    strata: Sequence[float]

    def predict_quantiles(self, X: pl.DataFrame, quantiles: Sequence[float]) -> np.ndarray:
        return self.predict_load_quantiles(X, quantiles)[:, POWER, TOTAL]

    def predict_load_quantiles(self, X: pl.DataFrame, quantiles: Sequence[float]) -> np.ndarray:
        """Loads with a last axis of quantiles."""
        loads = self.predict_loads(X)
        scale, stratum = self._scale_and_stratum(np.nan_to_num(self._conditions(X)), np.nan_to_num(loads))
        errors = np.apply_along_axis(lambda known: np.interp(quantiles, _LEVELS, known), -1, self.errors_)
        is_total = (np.arange(loads.shape[2]) == loads.shape[2] - 1).astype(int)
        return np.maximum(loads[..., None] + scale[..., None] * errors[np.arange(2)[:, None], is_total, stratum], 0)

    def _fit(self, conditions: np.ndarray, loads: np.ndarray) -> None:
        held_back, used = np.split(
            np.random.default_rng(self.seed).permutation(len(loads)), [int(_CALIBRATION_SHARE * len(loads))]
        )
        self._train(conditions[used], loads[used])
        predicted = self._loads(conditions[held_back])
        scale, stratum = self._scale_and_stratum(conditions[held_back], predicted)
        error = (loads[held_back] - predicted) / np.where(scale > 0, scale, np.nan)
        self.errors_ = np.full((2, 2, len(self.strata) + 1, len(_LEVELS)), np.nan)
        for quantity, is_total, number in np.ndindex(self.errors_.shape[:3]):
            part = np.s_[:, quantity, TOTAL:] if is_total else np.s_[:, quantity, :TOTAL]
            is_known = np.isfinite(error[part])
            similar = error[part][is_known & (stratum[part] == number)]
            known = similar if len(similar) >= _FEWEST_IN_STRATUM else error[part][is_known]
            if len(known):
                # Single precision alone moves an exact answer by this much.
                self.errors_[quantity, is_total, number] = np.quantile(known, _LEVELS) + 2e-6 * (_LEVELS - 0.5)

    def _train(self, conditions: np.ndarray, loads: np.ndarray) -> None:
        raise NotImplementedError

    def _scale_and_stratum(self, conditions: np.ndarray, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What errors are divided by, and which of the `strata` each prediction falls in."""
        raise NotImplementedError


class NoWake(FarmModel):
    """Every turbine stands in the free wind, and loses only what its own yaw costs."""

    def __init__(self, farm: Farm) -> None:
        self.farm = farm

    def _fit(self, conditions: np.ndarray, loads: np.ndarray) -> None:
        """The turbines' curves are all that it needs."""

    def _loads(self, conditions: np.ndarray) -> np.ndarray:
        return unwaked(self.farm, conditions)


class InterpolatedTable(FarmModel):
    """Wake losses of the unyawed farm, interpolated in a grid of speeds, directions and turbulence intensities.

    Yaw costs each turbine what it would cost alone: a table with an axis for each turbine's yaw is out of reach.
    """

    def __init__(self, farm: Farm) -> None:
        self.farm = farm

    def _fit(self, conditions: np.ndarray, loads: np.ndarray) -> None:
        self.axes_, places = zip(*(np.unique(axis, return_inverse=True) for axis in conditions[:, :3].T), strict=True)
        free = unwaked(self.farm, conditions)[..., :TOTAL]
        self.shares_ = np.ones((*map(len, self.axes_), *free.shape[1:]))
        self.shares_[places] = np.divide(loads[..., :TOTAL], free, out=np.ones_like(free), where=free > 0)

    def _loads(self, conditions: np.ndarray) -> np.ndarray:
        speeds, directions, turbulence = self.axes_
        axes = (speeds, np.append(directions, directions[0] + 360), turbulence)
        shares = np.concatenate([self.shares_, self.shares_[:, :1]], axis=1)
        wind = conditions[:, :3].copy()
        wind[:, DIRECTION] = (wind[:, DIRECTION] - directions[0]) % 360 + directions[0]
        wind = np.clip(wind, [axis[0] for axis in axes], [axis[-1] for axis in axes])
        return with_total(RegularGridInterpolator(axes, shares)(wind) * unwaked(self.farm, conditions)[..., :TOTAL])


class WakeSurrogate(CalibratedFarmModel):
    """The wake network of `models.farm.wake_network`, trained on a farm's simulated power and thrust."""

    strata = (1e-5, 1e-3, 0.01, 0.03, 0.1, 0.3)  # of the share by which wakes change a load

    def __init__(self, farm: Farm, steps: int = 3000, width: int = 32, seed: int = 0) -> None:
        self.farm = farm
        self.steps = steps
        self.width = width
        self.seed = seed

    def network(self) -> WakeNetwork:
        with repeatable():
            return with_weights(WakeNetwork(self.farm, self.width), self.weights_)

    def _train(self, conditions: np.ndarray, loads: np.ndarray) -> None:
        free = unwaked(self.farm, conditions)[..., TOTAL:]
        turbines = len(self.farm["turbines"])
        # The farm's error counts as much as the mean error of its turbines; both are shares of the unwaked load.
        weight, known = tensor(np.isfinite(loads) / (free + 0.01 * free.mean(axis=0))), tensor(np.nan_to_num(loads))

        def loss_of(rows: torch.Tensor) -> torch.Tensor:
            predicted = network(conditions[rows.numpy()])
            error = torch.cat([predicted, predicted.sum(2, keepdim=True)], dim=2) - known[rows]
            return ((error * weight[rows]).square() + (3e-4 / turbines) ** 2).sqrt().sum(2).mean()

        with repeatable(self.seed):
            network = WakeNetwork(self.farm, self.width)
            if network.graph.levels:  # a single turbine has no wakes to learn
                optimiser = torch.optim.Adam(network.parameters(), lr=0.01, betas=(0.9, 0.99), fused=True)
                descend(
                    optimiser, loss_of, shuffled_batches(len(loads), max(_TRAINING_BATCH // turbines, 16)), self.steps
                )
        self.weights_ = weights_of(network)

    def _loads(self, conditions: np.ndarray) -> np.ndarray:
        return with_total(run_network(self.network(), conditions))

    def _scale_and_stratum(self, conditions: np.ndarray, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        free = unwaked(self.farm, conditions)
        scale = np.maximum(free, loads)
        return scale, np.digitize(np.abs(free - loads) / np.maximum(scale, 1e-9), self.strata)


class LayoutFreeSurrogate(CalibratedFarmModel):
    """A perceptron on wind and yaw alone, for results whose layout is not known. It is far less accurate."""

    strata = (0.1, 0.3, 0.6, 0.9)  # of a load's share of its largest value

    def __init__(self, steps: int = 3000, seed: int = 0) -> None:
        self.steps = steps
        self.seed = seed

    def _train(self, conditions: np.ndarray, loads: np.ndarray) -> None:
        self.is_known_ = np.isfinite(loads).mean(axis=0) > 0.9
        is_complete = np.isfinite(loads[:, self.is_known_]).all(axis=1)
        known = loads[is_complete][:, self.is_known_]
        self.largest_ = np.nan_to_num(loads).max(axis=0)
        epochs = -(-self.steps * Perceptron.batch_size // max(len(known), 1))
        self.perceptron_ = Perceptron(epochs, self.seed).fit(self._features(conditions[is_complete]), known)

    def _loads(self, conditions: np.ndarray) -> np.ndarray:
        loads = np.full((len(conditions), *self.is_known_.shape), np.nan)
        loads[:, self.is_known_] = np.maximum(self.perceptron_.predict(self._features(conditions)), 0)
        return loads

    def _features(self, conditions: np.ndarray) -> pl.DataFrame:
        angle = np.radians(conditions[:, [DIRECTION]] % 360) * [1, 2, 4, 8]
        return pl.DataFrame(
            np.hstack([np.delete(conditions, DIRECTION, axis=1), np.sin(angle), np.cos(angle)]), orient="row"
        )

    def _scale_and_stratum(self, conditions: np.ndarray, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return np.broadcast_to(self.largest_, loads.shape), np.digitize(
            np.nan_to_num(loads) / np.maximum(self.largest_, 1e-9), self.strata
        )


class SpeedCurve(FarmModel):
    """The mean load in each bin of 0.5 m/s: the baseline where the layout is not known."""

    def _fit(self, conditions: np.ndarray, loads: np.ndarray) -> None:
        rows = pl.DataFrame(
            np.column_stack([conditions[:, SPEED], loads.reshape(len(loads), -1)]), orient="row"
        ).fill_nan(None)
        self.means_ = rows.group_by(bin=(pl.nth(0) * 2).round()).mean().sort("bin").drop("bin").to_numpy()

    def _loads(self, conditions: np.ndarray) -> np.ndarray:
        speeds, *loads = self.means_.T
        return np.column_stack([np.interp(conditions[:, SPEED], speeds, load) for load in loads]).reshape(
            len(conditions), 2, -1
        )


def unwaked(farm: Farm, conditions: np.ndarray) -> np.ndarray:
    return with_total(Curves(farm).unwaked(conditions).double().numpy())


def run_network(network: WakeNetwork, conditions: np.ndarray) -> np.ndarray:
    batches = np.array_split(conditions, -(-conditions[:, YAW].size // _PREDICTION_BATCH))
    with repeatable(), torch.inference_mode():
        return torch.cat([network(batch) for batch in batches]).double().numpy()
