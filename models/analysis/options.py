"""What a user may decide about the analysis of a site."""

from dataclasses import dataclass
from datetime import datetime
from typing import Literal


@dataclass(frozen=True)
class DeclaredChange:
    """An upgrade or a swapped anemometer whose date is known."""

    turbine: str
    time: datetime
    kind: Literal["upgrade", "sensor_swap"]


@dataclass(frozen=True)
class Options:
    """Thresholds of the analysis; the settings reference describes each."""

    neighbours: int = 4
    min_change_days: int = 30
    min_change_pct: float = 2.0
    change_t_value: float = 6.0
    icing_below_c: float = 2.0
    recent_days: int = 90
    cut_out_ms: float = 25.0
    declared: tuple[DeclaredChange, ...] = ()
