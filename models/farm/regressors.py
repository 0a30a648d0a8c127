"""The regressors of Yin and Zhao (2019), with the settings that they state.

Each maps named inputs to one or more targets. The paper does not give its scaling: here inputs
and targets are standardised on the training rows.
"""

import math
from itertools import pairwise
from typing import Any, Self

import numpy as np
import polars as pl
import torch
from scipy.spatial import KDTree
from sklearn.ensemble import HistGradientBoostingRegressor, RandomForestRegressor
from sklearn.svm import SVR

from models.estimator import Estimator, TooFewRows
from models.training import descend, repeatable, shuffled_batches, weights_of, with_weights

MIN_ROWS = 20


class ScaledRegressor(Estimator):
    """Scales inputs and targets around `_fit` and `_predict`. A constant target is not fitted."""

    max_rows: int | None = None

    def fit(self, X: pl.DataFrame, y: Any) -> Self:
        if X.height < MIN_ROWS:
            raise TooFewRows(f"{type(self).__name__} needs {MIN_ROWS} cases, not {X.height}.")
        self.inputs_ = list(X.columns)
        inputs = self._features(X)[: self.max_rows]
        targets = np.asarray(y, dtype=float)[: self.max_rows]
        self.rows_used_ = len(inputs)
        self.target_shape_ = list(targets.shape[1:])
        targets = targets.reshape(len(inputs), -1)
        self.input_mean_ = inputs.mean(axis=0)
        self.input_std_ = np.where(np.ptp(inputs, axis=0) > 0, inputs.std(axis=0), 1.0)
        self.target_mean_, self.target_std_ = targets.mean(axis=0), targets.std(axis=0)
        self.varies_ = self.target_std_ > 1e-9 * np.abs(self.target_mean_)
        if self.varies_.any():
            centred = (targets - self.target_mean_)[:, self.varies_]
            self._fit(self._scaled(inputs), centred / self.target_std_[self.varies_])
        return self

    def predict(self, X: pl.DataFrame) -> np.ndarray:
        self.require_fitted()
        scaled = np.zeros((X.height, len(self.varies_)))
        if self.varies_.any() and X.height:
            scaled[:, self.varies_] = self._predict(self._scaled(self._features(X)))
        return (self.target_mean_ + scaled * self.target_std_).reshape(-1, *self.target_shape_)

    def _features(self, X: pl.DataFrame) -> np.ndarray:
        return self.matrix(X, self.inputs_)

    def _scaled(self, inputs: np.ndarray) -> np.ndarray:
        return (inputs - self.input_mean_) / self.input_std_

    def _fit(self, inputs: np.ndarray, targets: np.ndarray) -> None:
        raise NotImplementedError

    def _predict(self, inputs: np.ndarray) -> np.ndarray:
        raise NotImplementedError


class SpechtGrnn(ScaledRegressor):
    """Specht's general regression network: a Gaussian-weighted mean of the training targets.

    The spread minimises the leave-one-out error. Only the nearest rows are summed, since at such
    a spread the others weigh next to nothing.
    """

    def __init__(self, neighbours: int = 128) -> None:
        self.neighbours = neighbours

    def _fit(self, inputs: np.ndarray, targets: np.ndarray) -> None:
        self.patterns_, self.targets_ = inputs, targets
        distance, nearest = (found[:, 1:] for found in self._nearest(inputs[:2000]))
        spreads = max(np.median(distance[:, 0]), 1e-6) * np.geomspace(0.1, 3, 16)
        errors = [np.square(self._average(distance, nearest, spread) - targets[:2000]).mean() for spread in spreads]
        self.spread_ = float(spreads[np.argmin(errors)])

    def _predict(self, inputs: np.ndarray) -> np.ndarray:
        return self._average(*self._nearest(inputs), self.spread_)

    def _nearest(self, inputs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return KDTree(self.patterns_).query(inputs, min(self.neighbours, len(self.patterns_)))

    def _average(self, distance: np.ndarray, nearest: np.ndarray, spread: float) -> np.ndarray:
        weight = np.exp((distance[:, :1] ** 2 - distance**2) / (2 * spread**2))
        return np.einsum("nk,nkt->nt", weight, self.targets_[nearest]) / weight.sum(1)[:, None]


class RandomForest(ScaledRegressor):
    """100 trees of depth 30."""

    def _fit(self, inputs: np.ndarray, targets: np.ndarray) -> None:
        forest = RandomForestRegressor(n_estimators=100, max_depth=30, random_state=2)
        self.forest_ = forest.fit(inputs, targets.squeeze())

    def _predict(self, inputs: np.ndarray) -> np.ndarray:
        return self.forest_.predict(inputs).reshape(len(inputs), -1)


class PerTargetRegressor(ScaledRegressor):
    """One scikit-learn regressor for each target."""

    def _regressor(self) -> Any:
        raise NotImplementedError

    def _fit(self, inputs: np.ndarray, targets: np.ndarray) -> None:
        self.regressors_ = [self._regressor().fit(inputs, target) for target in targets.T]

    def _predict(self, inputs: np.ndarray) -> np.ndarray:
        return np.column_stack([regressor.predict(inputs) for regressor in self.regressors_])


class SupportVectors(PerTargetRegressor):
    """RBF support vector regression on the first `max_rows` rows: its cost grows with their square."""

    def __init__(self, max_rows: int = 1500) -> None:
        self.max_rows = max_rows

    def _regressor(self) -> SVR:
        return SVR(kernel="rbf", C=1e3, gamma=0.9, epsilon=1e-3)


class GradientBoosting(PerTargetRegressor):
    """500 least-squares trees of depth 8 at a learning rate of 0.01, split on 255 bins per input."""

    def _regressor(self) -> HistGradientBoostingRegressor:
        return HistGradientBoostingRegressor(
            max_iter=500,
            max_depth=8,
            learning_rate=0.01,
            max_leaf_nodes=None,
            min_samples_leaf=1,
            early_stopping=False,
            random_state=0,
        )


class NeuralRegressor(ScaledRegressor):
    """A network trained with Adam."""

    epochs: int
    batch_size: int
    learning_rate: float
    seed: int

    def _network(self) -> torch.nn.Module:
        raise NotImplementedError

    def _loss(self, error: torch.Tensor) -> torch.Tensor:
        raise NotImplementedError

    def _fit(self, inputs: np.ndarray, targets: np.ndarray) -> None:
        x, y = (torch.tensor(array, dtype=torch.float32) for array in (inputs, targets))
        with repeatable(self.seed):
            network = self._network()
            descend(
                torch.optim.Adam(network.parameters(), lr=self.learning_rate, fused=True),
                lambda rows: self._loss(network(x[rows]) - y[rows]),
                shuffled_batches(len(x), self.batch_size),
                steps=self.epochs * math.ceil(len(x) / self.batch_size),
            )
        self.weights_ = weights_of(network)

    def _predict(self, inputs: np.ndarray) -> np.ndarray:
        with repeatable(), torch.no_grad():
            network = with_weights(self._network(), self.weights_)
            batches = torch.tensor(inputs, dtype=torch.float32).split(4096)
            return torch.cat([network(batch) for batch in batches]).numpy()


class Perceptron(NeuralRegressor):
    """What the paper ran as its GRNN: hidden layers of 512, 256 and 128 units."""

    batch_size = 100
    learning_rate = 1e-3

    def __init__(self, epochs: int = 50, seed: int = 0) -> None:
        self.epochs = epochs
        self.seed = seed

    def _network(self) -> torch.nn.Module:
        sizes = [len(self.input_std_), 512, 256, 128]
        layers: list[torch.nn.Module] = []
        for before, after in pairwise(sizes):
            layers += [torch.nn.Linear(before, after), torch.nn.ReLU()]
        return torch.nn.Sequential(*layers, torch.nn.Linear(sizes[-1], int(self.varies_.sum())))

    def _loss(self, error: torch.Tensor) -> torch.Tensor:
        return error.square().mean()


class OneStepLstm(torch.nn.Module):
    """An LSTM layer on sequences of one step, where forget gate and recurrence meet only zeros."""

    def __init__(self, inputs: int, units: int, outputs: int) -> None:
        super().__init__()
        self.gates = torch.nn.Linear(inputs, 3 * units)
        self.readout = torch.nn.Linear(units, outputs)

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        input_gate, candidate, output_gate = self.gates(inputs).chunk(3, dim=1)
        cell = input_gate.sigmoid() * candidate.tanh()
        return self.readout(output_gate.sigmoid() * cell.tanh())


class Lstm(NeuralRegressor):
    """The paper's RNN: 50 LSTM units on one time step, trained on the absolute error."""

    batch_size = 60
    learning_rate = 1e-2

    def __init__(self, epochs: int = 100, seed: int = 0) -> None:
        self.epochs = epochs
        self.seed = seed

    def _network(self) -> torch.nn.Module:
        return OneStepLstm(len(self.input_std_), 50, int(self.varies_.sum()))

    def _loss(self, error: torch.Tensor) -> torch.Tensor:
        return error.abs().mean()
