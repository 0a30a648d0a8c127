"""A farm's geometry and lone-turbine curves, and the shapes in which its cases travel.

Conditions are an array with one row per case: wind speed, wind direction, turbulence intensity,
then each turbine's yaw. Loads are an array of shape (cases, 2, turbines): power, then thrust. Estimators learn and
predict loads `with_total`, where the farm follows as if it were one more turbine.
"""

from collections.abc import Callable, Sequence
from typing import TypedDict

import numpy as np
import polars as pl

SPEED, DIRECTION, TURBULENCE = 0, 1, 2
YAW = slice(3, None)
POWER, THRUST = 0, 1
TOTAL = -1
WIND_COLUMNS = ("wind_speed_ms", "wind_direction_deg", "turbulence_intensity")

SPEED_STEP_MS = 0.01
CURVE_SPEEDS_MS = np.arange(4001) * SPEED_STEP_MS
_PROBE_YAW_DEG = 20.0

Simulate = Callable[[np.ndarray], np.ndarray]


class Farm(TypedDict):
    """`kind` numbers each turbine's type. `curves` has the shape (kinds, 2, speeds).

    Yaw scales the speed at which power is read by cos^a, and thrust by cos^b; `yaw_exponents` holds a and b.
    """

    turbines: list[str]
    x_m: np.ndarray
    y_m: np.ndarray
    diameter_m: np.ndarray
    hub_height_m: np.ndarray
    kind: np.ndarray
    curves: np.ndarray
    yaw_exponents: np.ndarray


def measure_farm(layout: pl.DataFrame, simulate_alone: Callable[[str, np.ndarray], np.ndarray]) -> Farm:
    """The farm of a layout. `simulate_alone(turbine_type, conditions)` runs one turbine with no neighbours."""
    types, kind = np.unique(layout["turbine_type"].to_list(), return_inverse=True)
    curves, exponents = [], []
    for turbine_type in types:
        aligned = steady_conditions(np.maximum(CURVE_SPEEDS_MS, SPEED_STEP_MS), 270, 0.06, np.zeros((1, 1)))
        curve = np.nan_to_num(simulate_alone(str(turbine_type), aligned)[:, :, 0].T)
        rising = slice(np.argmax(curve[POWER] > 0), np.argmax(curve[POWER] >= 0.9 * curve[POWER].max()))
        probe = np.argmax(curve[POWER] >= 0.4 * curve[POWER].max())
        yawed = steady_conditions(CURVE_SPEEDS_MS[probe], 270, 0.06, np.full((1, 1), _PROBE_YAW_DEG))
        power, thrust = simulate_alone(str(turbine_type), yawed)[0, :, 0]
        speed = np.interp(power, curve[POWER, rising], CURVE_SPEEDS_MS[rising])
        shares = [speed / CURVE_SPEEDS_MS[probe], thrust / curve[THRUST, probe]]
        curves.append(curve)
        exponents.append(np.log(shares) / np.log(np.cos(np.radians(_PROBE_YAW_DEG))))
    return Farm(
        turbines=layout["turbine"].to_list(),
        x_m=layout["x_m"].to_numpy(),
        y_m=layout["y_m"].to_numpy(),
        diameter_m=layout["rotor_diameter_m"].to_numpy(),
        hub_height_m=layout["hub_height_m"].to_numpy(),
        kind=kind,
        curves=np.array(curves),
        yaw_exponents=np.array(exponents),
    )


def operating_speeds(farm: Farm) -> tuple[float, float, float]:
    """The wind speeds at which the first turbine starts, the last reaches its rating, and the first stops."""
    power = farm["curves"][:, POWER]
    rated = power >= 0.995 * power.max(axis=1, keepdims=True)
    running = power >= 0.5 * power.max(axis=1, keepdims=True)
    return (
        float(CURVE_SPEEDS_MS[np.argmax(power > 0, axis=1).min()]),
        float(CURVE_SPEEDS_MS[np.argmax(rated, axis=1).max()]),
        float(np.floor(CURVE_SPEEDS_MS[-1 - np.argmax(running[:, ::-1], axis=1).max()])),
    )


def wind_frame(east_m: np.ndarray, north_m: np.ndarray, direction_deg: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Distances down the wind and to its left, for wind that comes from `direction_deg`, clockwise from north."""
    sine, cosine = np.sin(np.radians(direction_deg)), np.cos(np.radians(direction_deg))
    return -east_m * sine - north_m * cosine, east_m * cosine - north_m * sine


def steady_conditions(
    speed_ms: np.ndarray | float, direction_deg: np.ndarray | float, turbulence: np.ndarray | float, yaw_deg: np.ndarray
) -> np.ndarray:
    """Conditions from parts that are each one value for all cases or one per case."""
    *wind, first_yaw = np.broadcast_arrays(speed_ms, direction_deg, turbulence, yaw_deg[:, 0])
    return np.column_stack([*wind, np.broadcast_to(yaw_deg, (len(first_yaw), yaw_deg.shape[1]))]).astype(float)


def with_total(loads: np.ndarray) -> np.ndarray:
    return np.concatenate([loads, loads.sum(axis=2, keepdims=True)], axis=2)


def yaw_column(turbine: str) -> str:
    return f"yaw_{turbine}_deg"


def input_columns(turbines: Sequence[str]) -> list[str]:
    return [*WIND_COLUMNS, *map(yaw_column, turbines)]


def as_inputs(conditions: np.ndarray, turbines: Sequence[str]) -> pl.DataFrame:
    """Conditions under the column names that the estimators take."""
    return pl.DataFrame(conditions, schema=input_columns(turbines), orient="row")
