"""What is usual over a site's record is learnt from whole periods of four weeks.

Learnt from all days, it would move a little with each new one, and so would every figure of the history.
"""

import numpy as np

from models.analysis.arrays import Floats, circular_median

PERIOD_DAYS = 28
FEWEST_SETTLED = 14


def settled_days(days: int) -> int:
    """How many of a record's first days count. The last period may still change. In a short record all days count."""
    return max(days // PERIOD_DAYS - 1, 0) * PERIOD_DAYS or days


def usual_angle(degrees: Floats, settled: int | None = None) -> float:
    """The median of daily angles, or of others of which the first `settled` count. With few known there, all count."""
    early = degrees[: settled_days(degrees.size) if settled is None else settled]
    return circular_median(early if np.isfinite(early).sum() >= FEWEST_SETTLED else degrees)


def usual_amount(by_day: Floats) -> float:
    """The mean of a day."""
    early = by_day[: settled_days(by_day.size)]
    return float((early if np.count_nonzero(early) >= FEWEST_SETTLED else by_day).mean())
