"""What yaw does to a turbine's own equivalent loads, from cases that differ from an unyawed one in yaw alone."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from models.estimator import FloatArray

INPUTS = ("wind_speed_ms", "turbulence_intensity", "yaw_error_deg")
WIND_FIELD = ("wind_speed_ms", "turbulence_intensity", "shear_exponent", "air_density_kgm3", "wind_seed")
FEWEST_YAWED, FEWEST_WIND_FIELDS = 12, 3
# These axes stay put while the nacelle turns, so yaw moves load from one to the other without easing it.
_FIXED_AXES = {"TwrBsMxt": "TwrBsM", "TwrBsMyt": "TwrBsM", "YawBrMxp": "YawBrM", "YawBrMyp": "YawBrM"}
_PENALTIES = np.logspace(-2, 3, 11)
_LOAD = ("channel", "wohler_exponent")


def load_ratios(cases: pl.DataFrame, loads: pl.DataFrame) -> pl.DataFrame:
    """Each yawed case's equivalent loads over those of its unyawed partner. `wind_field` numbers the partners."""
    rows = cases.drop_nulls([*INPUTS, "wind_seed"]).select("case_id", "yaw_error_deg", *WIND_FIELD)
    rows = rows.with_columns(wind_field=pl.struct(WIND_FIELD).rank("dense")).join(loads, "case_id")
    both_axes = ("case_id", "wohler_exponent", pl.col("channel").replace(_FIXED_AXES))
    rows = rows.with_columns(load=(pl.col("equivalent_load") ** 2).sum().over(both_axes).sqrt())
    unyawed = rows.filter(yaw_error_deg=0).group_by("wind_field", *_LOAD).agg(unyawed=pl.mean("load"))
    rows = rows.filter(pl.col("yaw_error_deg") != 0).join(unyawed, ["wind_field", *_LOAD])
    ratios = rows.select("case_id", "wind_field", *_LOAD, *INPUTS, load_ratio=pl.col("load") / pl.col("unyawed"))
    return ratios.filter(pl.col("load_ratio").is_finite(), pl.col("load_ratio") > 0).sort(*_LOAD, "case_id")


@dataclass(frozen=True)
class YawEffect:
    """The log of one load's ratio: a parabola in yaw through zero, whose terms change with wind and turbulence."""

    weights: FloatArray
    lowest: FloatArray
    highest: FloatArray

    @classmethod
    def of(cls, ratios: pl.DataFrame) -> Self:
        """A ridge fit to one load's rows of `load_ratios`, with the penalty that best predicts unseen wind fields."""
        inputs, target = ratios.select(INPUTS).to_numpy(), np.log(ratios["load_ratio"].to_numpy())
        terms, fields = _terms(*inputs.T), ratios["wind_field"].to_numpy()

        def fit(rows: np.ndarray) -> FloatArray:
            """The weights for each penalty."""
            own, ridges = terms[rows], _PENALTIES[:, None, None] * np.eye(terms.shape[1])
            return np.linalg.solve(own.T @ own + ridges, (own.T @ target[rows])[None, :, None])[..., 0]

        held_out = (fields == field for field in np.unique(fields))
        errors = np.sum([np.square(fit(~rows) @ terms[rows].T - target[rows]).sum(axis=1) for rows in held_out], axis=0)
        return cls(fit(np.ones(len(target), bool))[errors.argmin()], inputs.min(axis=0), inputs.max(axis=0))

    def ratio(self, wind_speed_ms: FloatArray, turbulence_intensity: FloatArray, yaw_deg: FloatArray) -> FloatArray:
        """A wind beyond those simulated takes the value at their edge."""
        wind = np.clip(np.column_stack([wind_speed_ms, turbulence_intensity]), self.lowest[:2], self.highest[:2])
        return np.exp(_terms(wind[:, 0], wind[:, 1], yaw_deg) @ self.weights)


def with_held_out_predictions(ratios: pl.DataFrame) -> pl.DataFrame:
    """Each ratio beside what a fit without its wind field predicts. Loads with too few cases are dropped."""
    parts = []
    for load in ratios.partition_by(_LOAD):
        if load.height >= FEWEST_YAWED and load["wind_field"].n_unique() >= FEWEST_WIND_FIELDS:
            for (field,), own in load.partition_by("wind_field", as_dict=True).items():
                effect = YawEffect.of(load.filter(pl.col("wind_field") != field))
                parts.append(own.with_columns(predicted_ratio=effect.ratio(*own.select(INPUTS).to_numpy().T)))
    return pl.concat(parts) if parts else pl.DataFrame()


def _terms(speed_ms: FloatArray, turbulence: FloatArray, yaw_deg: FloatArray) -> FloatArray:
    speed, gusts, yaw = (speed_ms - 8.5) / 3.5, np.log(np.maximum(turbulence, 0.01) / 0.12), yaw_deg / 25
    # The small factors draw the changes with the wind towards zero sooner than the mean effect.
    shapes = (np.ones_like(speed), speed / 2, (speed**2 - 0.4) / 3, gusts / 2)
    return np.column_stack([shape * yaw**power for power in (1, 2) for shape in shapes])
