"""How much of the wind's power a rotor takes, and what its steady curve gives in turbulence."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from models.air import STANDARD_DENSITY_KGM3
from models.bins import Floats
from models.physics.run import SHORTEST_RUN_S, Run

BETZ_LIMIT = 16 / 27
ASSUMED_DENSITY_KGM3 = STANDARD_DENSITY_KGM3

_STEADY_SHARE = 0.01
_GUSTS_AVERAGE_OUT_S = 300
_SPEED_SLACK = 0.005
_SHORTEST_STRETCH_S = 30
_HUB_HEIGHT_IN_RADII = 1.4
_LARGE_RADIUS_M = 120.0
_WIDEST_USABLE_RANGE = 100  # binary files keep 16 bits over a channel's range, and a ratio soars in a lull
_WIDEST_GAP_MS = 2.05
_FEWEST_STEADY_WINDS = 5
_LEVEL_SHARE = 0.98
_DEVIATIONS = np.linspace(-4, 4, 41)
_WEIGHTS = np.exp(-(_DEVIATIONS**2) / 2) / np.exp(-(_DEVIATIONS**2) / 2).sum()


class PowerCoefficient(NamedTuple):
    """Without `assumed_density_kgm3`, the value rests on the simulator's own density."""

    value: float
    assumed_density_kgm3: float | None


def power_coefficient(run: Run) -> PowerCoefficient | None:
    """Mean power over the mean power of the wind, or None where the run cannot tell.

    Every doubt goes towards more wind, so that a value above Betz's limit is a fault.
    """
    wind, radius_m, stretch = run.wind_ms, rotor_radius_m(run), _without_stored_energy(run)
    if wind is None or stretch is None:
        return None
    stretch_s = np.ptp(run.time_s[stretch])
    is_gusty = wind.std() > _STEADY_SHARE * abs(wind.mean())
    if stretch_s < (_GUSTS_AVERAGE_OUT_S if is_gusty and run.rotor_wind_ms is None else _SHORTEST_STRETCH_S):
        return None
    if (cube := _mean_cube(run, stretch)) <= 0:
        return None
    if radius_m and run.power_kw is not None:
        wind_kw = ASSUMED_DENSITY_KGM3 / 2 * math.pi * radius_m**2 * cube / 1000
        return PowerCoefficient(float(run.power_kw[stretch].mean() / wind_kw), ASSUMED_DENSITY_KGM3)
    own = run.power_coefficient
    if own is not None and run.rotor_wind_ms is not None and np.ptp(own) < _WIDEST_USABLE_RANGE:
        return PowerCoefficient(float((own * run.rotor_wind_ms**3)[stretch].mean() / cube), None)
    return None


def rotor_radius_m(run: Run) -> float | None:
    """From the rotor's area, or else from its tip-speed ratio."""
    if run.rotor_area_m2 is not None and run.rotor_area_m2.mean() > 0:
        return math.sqrt(run.rotor_area_m2.mean() / math.pi)
    wind = run.hub_wind_ms if run.rotor_wind_ms is None else run.rotor_wind_ms
    if run.tip_speed_ratio is None or run.rotor_speed_rpm is None or wind is None:
        return None
    turning = (run.rotor_speed_rpm > 0) & (run.tip_speed_ratio > 0) & (wind > 0)
    if turning.mean() < 0.5 or np.ptp(run.tip_speed_ratio) > _WIDEST_USABLE_RANGE**2:
        return None
    return float(np.median((run.tip_speed_ratio * wind)[turning] / (run.rotor_speed_rpm[turning] * math.pi / 30)))


def rotor_motion_ms(run: Run) -> float:
    """The standard deviation of the speed at which a platform moves the rotor to and fro, at most."""
    lever_m = _HUB_HEIGHT_IN_RADII * (rotor_radius_m(run) or _LARGE_RADIUS_M)
    motions = ((run.platform_surge_m, 1.0), (run.platform_pitch_deg, math.radians(lever_m)))
    return float(sum(metres * np.diff(signal).std() for signal, metres in motions if signal is not None) / run.step_s)


def _without_stored_energy(run: Run) -> slice | None:
    """The longest stretch over which the rotor does not slow down: one that does gives up its own energy."""
    if run.rotor_speed_rpm is None:
        return slice(None) if run.duration_s >= _GUSTS_AVERAGE_OUT_S else None
    if run.duration_s < SHORTEST_RUN_S:
        return None
    speed = np.abs(run.rotor_speed_rpm)
    fastest_ahead = np.maximum.accumulate(speed[::-1])
    ends = len(speed) - np.searchsorted(fastest_ahead, speed * (1 - _SPEED_SLACK))
    start = int(np.argmax(ends - np.arange(len(speed))))
    return slice(start, int(ends[start]))


def _mean_cube(run: Run, stretch: slice) -> float:
    """Of the wind over the rotor's area and the stretch's time."""
    hub, rotor = (None if wind is None else np.abs(wind[stretch]) for wind in (run.hub_wind_ms, run.rotor_wind_ms))
    if rotor is None:
        assert hub is not None
        return float((hub**3).mean() + 3 * hub.mean() * rotor_motion_ms(run) ** 2)
    if hub is None:
        return float((rotor**3).mean())
    # Gusts smaller than the rotor carry power that its average hides, and a yawed rotor draws on the whole wind.
    hidden_variance = max(hub.var() - rotor.var(), 0)
    return float(max((rotor**3).mean() + 3 * rotor.mean() * hidden_variance, (hub**3).mean()))


class SteadyCurve(NamedTuple):
    """Power in steady wind at the assumed density, at rising wind speeds."""

    wind_ms: Floats
    power_kw: Floats

    @property
    def is_complete(self) -> bool:
        """Whether its points reach rated power, and lie close enough on the way up to be joined."""
        if len(self.wind_ms) < _FEWEST_STEADY_WINDS or not 0 < self.power_kw[0] < self.power_kw[1]:
            return False
        first_rated = int(np.argmax(self.power_kw >= _LEVEL_SHARE * self.power_kw.max()))
        gaps = np.diff(self.wind_ms[: first_rated + 1])
        return first_rated < len(self.wind_ms) - 1 and bool((gaps <= _WIDEST_GAP_MS).all())

    def smoothed(self, mean_ms: ArrayLike, std_ms: ArrayLike) -> Floats:
        """Mean power in normally distributed wind. Between its points, power follows the wind's cube."""
        cubes, power = self.wind_ms**3, self.power_kw
        cut_in = max(cubes[0] - power[0] * (cubes[1] - cubes[0]) / (power[1] - power[0]), 0)
        winds = np.asarray(mean_ms)[..., None] + np.asarray(std_ms)[..., None] * _DEVIATIONS
        return np.interp(winds**3, [cut_in, *cubes], [0, *power]) @ _WEIGHTS
