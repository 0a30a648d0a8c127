"""Which turbine can wake which, for each whole degree of wind direction."""

from typing import NamedTuple

import numpy as np

from models.farm.farm import Farm, wind_frame

# A wake reaches this far to either side, in diameters: at the rotor, and more per diameter downstream.
CONE_HALF_WIDTH, CONE_SLOPE = 1.8, 0.17
_NEAREST_DIAMETERS = 0.2


class Level(NamedTuple):
    """Pairs whose upstream turbine is waked by earlier levels only, sorted by direction.

    Each direction has `size` pairs, starting at `first`.
    """

    first: np.ndarray
    size: np.ndarray
    upstream: np.ndarray
    downstream: np.ndarray


class WakeGraph:
    def __init__(self, farm: Farm) -> None:
        along, across = wind_frame(farm["x_m"], farm["y_m"], np.arange(360.0)[:, None])
        pairs, depth = [], np.zeros(along.shape, dtype=int)
        directions = np.arange(360)
        for turbine in np.argsort(along, axis=1, kind="stable").T:
            diameter = farm["diameter_m"][turbine, None]
            behind = (along - along[directions, turbine, None]) / diameter
            aside = np.abs(across - across[directions, turbine, None]) / diameter
            waked = (behind > _NEAREST_DIAMETERS) & (aside < CONE_HALF_WIDTH + CONE_SLOPE * behind)
            level = depth[directions, turbine]
            depth = np.maximum(depth, waked * (level[:, None] + 1))
            direction, downstream = np.nonzero(waked)
            pairs.append([level[direction], direction, turbine[direction], downstream])
        level, direction, upstream, downstream = np.hstack(pairs)
        self.wakes_another = np.zeros(along.shape, dtype=bool)
        self.wakes_another[direction, upstream] = True
        self.levels = []
        for number in range(depth.max()):
            chosen = np.flatnonzero(level == number)
            chosen = chosen[np.argsort(direction[chosen], kind="stable")]
            count = np.bincount(direction[chosen], minlength=360)
            self.levels.append(Level(np.cumsum(count) - count, count, upstream[chosen], downstream[chosen]))

    def pairs(self, direction_deg: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """The case, upstream turbine and downstream turbine of every pair, level by level."""
        degree = whole_degree(direction_deg)
        found = []
        for level in self.levels:
            count = level.size[degree]
            case = np.repeat(np.arange(len(degree)), count)
            pair = np.arange(len(case)) + (level.first[degree] - np.cumsum(count) + count)[case]
            if len(case):
                found.append((case, level.upstream[pair], level.downstream[pair]))
        return found


def whole_degree(direction_deg: np.ndarray) -> np.ndarray:
    return np.rint(direction_deg).astype(int) % 360
