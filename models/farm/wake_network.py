"""A small network that passes wakes from turbine to turbine, upstream to downstream.

One network serves every pair of turbines. From the distances along and across the wind and the state of the
upstream rotor, it gives the depth, centre and width of the wake at the downstream rotor, and the mixing and
cross flow that the wake brings there. Wakes add as a root sum of squares, and a lone turbine's curves turn
the wind that is left into power and thrust.
"""

import numpy as np
import torch

from models.air import STANDARD_DENSITY_KGM3
from models.farm.farm import (
    CURVE_SPEEDS_MS,
    DIRECTION,
    POWER,
    SPEED,
    SPEED_STEP_MS,
    THRUST,
    TURBULENCE,
    YAW,
    Farm,
    wind_frame,
)
from models.farm.wake_graph import WakeGraph

# Where a rotor feels the wind, in diameters from its hub across the wind.
ROTOR_POINTS = torch.tensor([[-0.25], [0.0], [0.25]])
_FEATURES, _WAKE_PROPERTIES = 12, 8


def tensor(array: np.ndarray) -> torch.Tensor:
    return torch.from_numpy(np.array(array, dtype=np.float32, order="C"))


class Curves:
    """Power, thrust and thrust coefficient of lone turbines, as functions that can be differentiated."""

    def __init__(self, farm: Farm) -> None:
        curves = farm["curves"]
        diameter = farm["diameter_m"][np.unique(farm["kind"], return_index=True)[1], None]
        pressure_kn = STANDARD_DENSITY_KGM3 * np.pi / 8e3 * (diameter * np.maximum(CURVE_SPEEDS_MS, 1)) ** 2
        power = curves[:, POWER].copy()
        for own, first in zip(power, np.argmax(power > 0, axis=1), strict=True):
            # Power starts between two speeds of the curve. Its line, continued below zero and cut off, finds where.
            own[first - 1] = min(0, 2 * own[first] - own[first + 1])
        self.power, self.thrust = tensor(power.ravel()), tensor(curves[:, THRUST].ravel())
        self.coefficient = tensor((curves[:, THRUST] / pressure_kn).ravel())
        self.start = torch.tensor(farm["kind"] * len(CURVE_SPEEDS_MS))
        self.yaw_exponents = tensor(farm["yaw_exponents"][farm["kind"]].T)

    def read(self, curve: torch.Tensor, speed: torch.Tensor, start: torch.Tensor) -> torch.Tensor:
        position = (speed / SPEED_STEP_MS).clamp(0, len(CURVE_SPEEDS_MS) - 2)
        below = position.long() + start
        return torch.lerp(curve.take(below), curve.take(below + 1), position.frac())

    def loads(self, speed: torch.Tensor, yaw_rad: torch.Tensor) -> torch.Tensor:
        """Power and thrust for speeds and yaw angles of the shape (cases, turbines)."""
        speed_share, thrust_share = (self.yaw_exponents[:, None] * yaw_rad.cos().clamp(min=1e-6).log()).exp()
        power = self.read(self.power, speed * speed_share, self.start).clamp(min=0)
        return torch.stack([power, self.read(self.thrust, speed, self.start) * thrust_share], dim=1)

    def unwaked(self, conditions: np.ndarray) -> torch.Tensor:
        yaw_rad = tensor(conditions[:, YAW]).deg2rad()
        return self.loads(tensor(conditions[:, [SPEED]]).expand_as(yaw_rad), yaw_rad)


class WakeNetwork(torch.nn.Module):
    def __init__(self, farm: Farm, width: int) -> None:
        super().__init__()
        self.farm, self.graph, self.curves = farm, WakeGraph(farm), Curves(farm)
        self.diameter_m, self.hub_height_m = tensor(farm["diameter_m"]), tensor(farm["hub_height_m"])
        self.pair = torch.nn.Sequential(
            torch.nn.Linear(_FEATURES, width),
            torch.nn.SiLU(),
            torch.nn.Linear(width, width),
            torch.nn.SiLU(),
            torch.nn.Linear(width, _WAKE_PROPERTIES),
        )

    def forward(self, conditions: np.ndarray) -> torch.Tensor:
        """Loads for conditions; see `models.farm.farm` for the shapes."""
        farm, turbines = self.farm, len(self.diameter_m)
        centred = (farm["x_m"] - farm["x_m"].mean(), farm["y_m"] - farm["y_m"].mean())
        along, across = (tensor(part).ravel() for part in wind_frame(*centred, conditions[:, [DIRECTION]]))
        speed, turbulence = tensor(conditions[:, SPEED]).clamp(min=0.1), tensor(conditions[:, TURBULENCE])
        yaw_rad = tensor(conditions[:, YAW]).deg2rad()
        # One entry per case and turbine.
        squared_deficit = torch.zeros(len(ROTOR_POINTS), len(along))
        mixing, cross_flow = torch.zeros(len(along)), torch.zeros(len(along))
        for pairs in self.graph.pairs(conditions[:, DIRECTION]):
            case, upstream, downstream = map(torch.from_numpy, pairs)
            source, target = case * turbines + upstream, case * turbines + downstream
            diameter, free_speed = self.diameter_m.take(upstream), speed.take(case)
            behind = ((along.take(target) - along.take(source)) / diameter).clamp(min=0.2)
            aside = (across.take(target) - across.take(source)) / diameter
            size = self.diameter_m.take(downstream) / diameter
            share = _wind_left(squared_deficit.index_select(1, source))
            thrust = self.curves.read(self.curves.coefficient, free_speed * share, self.curves.start.take(upstream))
            distance, yaw, spread = behind.log() - 1.8, yaw_rad.take(source), 0.25 + 0.025 * behind
            features = [
                2 * distance,
                0.5 * aside / spread,
                3 * yaw,
                8 * yaw.square() - 1,
                4 * thrust - 2.5,
                30 * turbulence.take(case) - 2.7,
                mixing.index_select(0, source),
                cross_flow.index_select(0, source),
                5 * (1 - share),
                2 * free_speed.log() - 4.2,
                4 * (self.hub_height_m.take(downstream) - self.hub_height_m.take(upstream)) / diameter,
                4 * (size - 1),
            ]
            wake = self.pair(torch.stack(features).T).T.contiguous()
            depth, centre, width, flatness, stir, stir_from, drift, drift_width = wake
            offset = ((aside + ROTOR_POINTS * size - 0.3 * centre) / (spread * (0.3 * width).exp())).square()
            log_share = (0.5 * depth - distance - 1).clamp(max=2) - 0.5 * offset * (1 + flatness.tanh() * 0.1)
            deficit = thrust * log_share.clamp(min=-15).exp()
            # Added turbulence switches on where a wake is felt at all, far out in its skirt.
            is_felt = (4 * (log_share + (thrust * free_speed + 1e-3).log() + 3 + stir_from)).clamp(min=-30).sigmoid()
            squared_deficit = squared_deficit.index_add(1, target, deficit.square())
            mixing = mixing.scatter_reduce(0, target, is_felt.mean(0) * thrust * (2 + stir), "amax")
            reach = 1 + (aside * drift_width.exp()).square()
            cross_flow = cross_flow.index_add(0, target, thrust * (3 * yaw + drift) / reach)
        return self.curves.loads(speed[:, None] * _wind_left(squared_deficit).view_as(yaw_rad), yaw_rad)


def _wind_left(squared_deficit: torch.Tensor) -> torch.Tensor:
    """The share of the free wind that reaches a rotor: the cubic mean over its points."""
    left = (1 - (squared_deficit + 1e-18).sqrt()).clamp(min=0.01)
    return ((left * left * left).mean(0).log() / 3).exp()
