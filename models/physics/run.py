"""The signals of one simulation that the physics checks use."""

from dataclasses import dataclass
from functools import cached_property

from models.bins import Floats

SHORTEST_RUN_S = 50
"""In less time, a run shows mostly how it was started."""

_FEATHERED_DEG = 60
_IDLING_SHARE = 0.3
_SLOWEST_RPM = 2


@dataclass(frozen=True)
class Run:
    """Each signal is finite and has a value per time step, or is None where the output lacks it."""

    time_s: Floats
    hub_wind_ms: Floats | None = None
    rotor_wind_ms: Floats | None = None
    """Averaged over the rotor, along its shaft, and relative to its own motion."""
    rotor_area_m2: Floats | None = None
    tip_speed_ratio: Floats | None = None
    power_coefficient: Floats | None = None
    """The simulator's own, which refers to `rotor_wind_ms`."""
    power_kw: Floats | None = None
    rotor_speed_rpm: Floats | None = None
    pitches_deg: tuple[Floats, ...] = ()
    fore_aft_moment: Floats | None = None
    side_side_moment: Floats | None = None
    wave_elevation_m: Floats | None = None
    platform_surge_m: Floats | None = None
    platform_pitch_deg: Floats | None = None
    blades: int = 3

    @property
    def duration_s(self) -> float:
        return float(self.time_s[-1] - self.time_s[0])

    @property
    def step_s(self) -> float:
        return self.duration_s / (len(self.time_s) - 1)

    @property
    def wind_ms(self) -> Floats | None:
        return self.rotor_wind_ms if self.hub_wind_ms is None else self.hub_wind_ms

    @cached_property
    def is_operating(self) -> bool:
        """False for a run with a start, a stop or a parked rotor."""
        if any(pitch.max() > _FEATHERED_DEG for pitch in self.pitches_deg):
            return False
        speed = self.rotor_speed_rpm
        return speed is None or bool(speed.min() > max(_IDLING_SHARE * speed.max(), _SLOWEST_RPM))
