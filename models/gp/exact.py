"""The exact Gaussian process that every study with up to a few thousand rows uses."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from models.estimator import Estimator, FloatArray, TooFewRows
from models.gp.covariance import Covariance, inverse_factor, solve
from models.gp.terms import KERNELS, STATIONARY_KERNELS, Noise, Term

FEWEST_ROWS = 2
MOST_ROWS = 10_000
MOST_ROWS_OF_KEPT_FACTOR = 2000  # 32 MB


class ExactGP(Estimator):
    """GP regression on named columns, with the most probable hyperparameters.

    `kernel` names a stationary kernel on all `inputs` (default: all columns that have no other
    role), to which an unknown constant is added; or it lists the `Term`s of a sum. The column
    `prior_mean` holds what is expected before any data, such as a physical formula. With
    `standardise`, inputs and target are scaled by the training rows; without, the caller's units
    are those of the priors. Hyperparameters are tuned on at most `max_tuning_rows` random rows,
    from the prior and `restarts` random starts. `by_newton` tunes them twice as fast as L-BFGS, but
    a kernel of several like terms has many optima, and may then end in a poorer one. Predictions use all rows.
    """

    _kept_factor: FloatArray | None = None

    def __init__(
        self,
        inputs: Sequence[str] | None = None,
        kernel: str | Sequence[Term] = "rbf",
        noise: Sequence[Noise] | None = None,
        prior_mean: str | None = None,
        standardise: bool = True,
        max_tuning_rows: int = 1000,
        restarts: int = 0,
        seed: int = 0,
        by_newton: bool = False,
    ) -> None:
        self.inputs = inputs
        self.kernel = kernel
        self.noise = noise
        self.prior_mean = prior_mean
        self.standardise = standardise
        self.max_tuning_rows = max_tuning_rows
        self.restarts = restarts
        self.seed = seed
        self.by_newton = by_newton

    def fit(self, X: pl.DataFrame, y: ArrayLike) -> Self:
        """Tunes the hyperparameters and conditions on the rows that have every value."""
        self.inputs_ = self._input_names(X)
        x, shapes, target = self._complete_rows(X, y)
        self.input_centre_, self.input_scale_ = self._scaling(x)
        self.target_centre_, self.target_scale_ = (float(v) for v in self._scaling(target))
        tuning = np.random.default_rng(self.seed).permutation(len(x))[: self.max_tuning_rows]
        self.log_hyperparameters_ = self._covariance().tune(
            (x[tuning] - self.input_centre_) / self.input_scale_,
            shapes[tuning],
            (target[tuning] - self.target_centre_) / self.target_scale_,
            self.restarts,
            self.seed,
            self.by_newton,
        )
        self.numerics_ = {"precision": "float64", "solver": "cholesky"}
        return self.refit(X, y)

    def refit(self, X: pl.DataFrame, y: ArrayLike) -> Self:
        """Conditions on other rows, and keeps the scaling and hyperparameters that `fit` found."""
        self.require_fitted()
        x, self.noise_shapes_, target = self._complete_rows(X, y)
        self.input_range_ = np.array([x.min(axis=0), x.max(axis=0)])
        self.rows_ = (x - self.input_centre_) / self.input_scale_
        target = (target - self.target_centre_) / self.target_scale_
        self._kept_factor = None
        self.weights_ = solve(self._factor(), target)
        return self

    def leave_one_out_errors(self) -> FloatArray:
        """Each complete training row's target less its prediction from all the others."""
        return self.target_scale_ * self.weights_ / np.square(inverse_factor(self._factor())).sum(axis=1)

    def predict(self, X: pl.DataFrame) -> FloatArray:
        """The posterior mean; NaN where an input is missing."""
        new, complete = self._scaled(X)
        mean = np.full(X.height, np.nan)
        mean[complete] = self._covariance().posterior_mean(
            self.log_hyperparameters_, self.rows_, self.weights_, new[complete]
        )
        return self._expected(X) + self.target_centre_ + self.target_scale_ * mean

    def predict_std(self, X: pl.DataFrame, with_noise: bool = True) -> FloatArray:
        """The standard deviation of a new observation, or without noise, of the function."""
        new, complete = self._scaled(X)
        variance = np.full(X.height, np.nan)
        variance[complete] = self._covariance().posterior_variance(
            self.log_hyperparameters_, self.rows_, self._factor(), new[complete]
        )
        if with_noise:
            levels = np.exp(self.log_hyperparameters_[-len(self._noise()) :])
            variance += self._noise_shapes(X) ** 2 @ levels**2
        return self.target_scale_ * np.sqrt(variance)

    def predict_quantiles(self, X: pl.DataFrame, quantiles: Sequence[float]) -> FloatArray:
        """Quantiles of a new observation, noise included: one column for each."""
        return self.predict(X)[:, None] + np.outer(self.predict_std(X), ndtri(quantiles))

    def is_extrapolated(self, X: pl.DataFrame) -> NDArray[np.bool_]:
        """Whether any input lies outside the range of the training rows."""
        x, (lowest, highest) = self.matrix(X, self.inputs_), self.input_range_
        return np.asarray(((x < lowest) | (x > highest)).any(axis=1))

    def hyperparameters(self) -> tuple[list[tuple[float, dict[str, float]]], list[float]]:
        """Each term's amplitude and length scales by input, and the noise levels; all scaled.

        On standardised inputs, a short length scale marks an input that matters.
        """
        values = iter(np.exp(self.log_hyperparameters_).tolist())
        terms = []
        for term in self._terms():
            names = term.inputs if term.kernel in STATIONARY_KERNELS else ()
            terms.append((next(values), {name: next(values) for name in names}))
        return terms, list(values)

    def _complete_rows(self, X: pl.DataFrame, y: ArrayLike) -> tuple[FloatArray, FloatArray, FloatArray]:
        x, shapes = self.matrix(X, self.inputs_), self._noise_shapes(X)
        target = np.asarray(y, dtype=np.float64) - self._expected(X)
        usable = np.isfinite(np.column_stack([x, shapes, target])).all(axis=1)
        if (count := usable.sum()) < FEWEST_ROWS:
            raise TooFewRows(f"ExactGP needs {FEWEST_ROWS} complete rows or more; got {count}.")
        if count > MOST_ROWS:
            raise ValueError(
                f"ExactGP takes at most {MOST_ROWS} rows; got {count}. Sample the rows, or use the sparse GP."
            )
        return x[usable], shapes[usable], target[usable]

    def _input_names(self, X: pl.DataFrame) -> list[str]:
        if not isinstance(self.kernel, str):
            return list(dict.fromkeys(name for term in self._terms() for name in (*term.inputs, term.times) if name))
        other_roles = {self.prior_mean, *(part.column for part in self._noise())}
        return list(self.inputs or (name for name in X.columns if name not in other_roles))

    # Saving turns terms and noise parts into plain tuples, so these two rebuild them.
    def _terms(self) -> list[Term]:
        if isinstance(self.kernel, str):
            terms = [Term(self.kernel, self.inputs_), Term("constant")]
        else:
            terms = [Term(*term) for term in self.kernel]
        for term in terms:
            if term.kernel not in KERNELS:
                raise ValueError(f"ExactGP's kernel must be in {KERNELS}; got {term.kernel!r}.")
        return terms

    def _noise(self) -> list[Noise]:
        return [Noise(*part) for part in self.noise or [Noise()]]

    def _covariance(self) -> Covariance:
        return Covariance(self._terms(), self._noise(), self.inputs_)

    def _factor(self) -> FloatArray:
        """Of the training rows' covariance. It is never stored, and stays in memory only where it is small."""
        if self._kept_factor is not None:
            return self._kept_factor
        factor = self._covariance().factor(self.log_hyperparameters_, self.rows_, self.noise_shapes_)
        self._kept_factor = factor if len(factor) <= MOST_ROWS_OF_KEPT_FACTOR else None
        return factor

    def _noise_shapes(self, X: pl.DataFrame) -> FloatArray:
        return np.column_stack([np.ones(X.height) if c is None else self.matrix(X, [c]) for c, *_ in self._noise()])

    def _expected(self, X: pl.DataFrame) -> FloatArray:
        if self.prior_mean is None:
            return np.zeros(X.height)
        return self.matrix(X, [self.prior_mean])[:, 0]

    def _scaling(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        if not self.standardise:
            return np.zeros(values.shape[1:]), np.ones(values.shape[1:])
        return values.mean(axis=0), np.where(np.ptp(values, axis=0) > 0, values.std(axis=0), 1.0)

    def _scaled(self, X: pl.DataFrame) -> tuple[FloatArray, NDArray[np.bool_]]:
        self.require_fitted()
        new = (self.matrix(X, self.inputs_) - self.input_centre_) / self.input_scale_
        return new, np.asarray(np.isfinite(new).all(axis=1))
