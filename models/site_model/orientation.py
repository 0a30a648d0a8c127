"""How a site's direction sensors are turned, and how that is carried on from its settled days to the recent ones."""

from typing import NamedTuple

import numpy as np
import polars as pl

from models.analysis import north_history
from models.analysis.arrays import Columns, Floats, circular_median, wrap
from models.analysis.directions import North, drifts_of
from models.analysis.site import Site
from models.site_model.drift import Dips
from models.stacking import stacked


class Orientation(NamedTuple):
    """For each turbine: its offset, what is subtracted from each day's directions, and whether north is known."""

    norths: list[North]
    corrections: list[Floats]
    is_anchored: list[bool]

    def rows(self, site: Site, recent_days: int) -> pl.DataFrame:
        """As `analysis.north_offsets`."""
        facts = []
        for turbine, north, correction, is_anchored in zip(site.turbines, *self, strict=True):
            since = max(site.days - recent_days, north_history.stretches(north, np.nan)[-1].first)
            now = circular_median(correction[since:]) if is_anchored else None
            facts.append((turbine.name, turbine.direction_signal, north.basis, is_anchored, now))
        texts = dict.fromkeys(("turbine", "direction_signal", "offset_basis"), pl.String)
        named = pl.DataFrame(facts, {**texts, "is_north_known": bool, "sensor_offset_deg": float}, orient="row")
        days: list[Columns] = [
            {"day": site.dates, "north_offset_deg": north.offset_deg, "correction_deg": wrap(correction)}
            for north, correction in zip(self.norths, self.corrections, strict=True)
        ]
        return stacked(named, days)

    def sensors(self, site: Site, readings_deg: Floats, dips: Dips) -> pl.DataFrame:
        """What `carried_on` and `dips_of` need. `readings_deg` are the mean directions by turbine and day."""
        return pl.DataFrame(
            {
                "turbine": [turbine.name for turbine in site.turbines],
                "neighbours": [[other.name for other in site.neighbours_of(turbine)] for turbine in site.turbines],
                "basis": [north.basis for north in self.norths],
                "is_anchored": self.is_anchored,
                "reading_deg": readings_deg,
                "offset_deg": np.array([north.offset_deg for north in self.norths]),
                "correction_deg": np.array(self.corrections),
                **dips._asdict(),
            }
        )


def carried_on(site: Site, readings_deg: Floats, sensors: pl.DataFrame) -> Orientation:
    """The settled days keep their offsets, and the neighbours show how each has moved since.

    True north stays as it was found, so a turbine that is new has none yet.
    """
    days, readings_deg = min(site.settled_days, len(sensors["reading_deg"][0])), readings_deg.copy()
    known = {site.index_of[row["turbine"]]: row for row in sensors.iter_rows(named=True)}
    neighbours: list[list[int]] = [[] for _ in site.turbines]
    for index, row in known.items():
        readings_deg[index, :days] = row["reading_deg"][:days]
        neighbours[index] = [site.index_of[name] for name in row["neighbours"]]
    drifts, _ = drifts_of(readings_deg, neighbours)

    def turned(index: int) -> tuple[North, Floats, bool]:
        if index not in known:
            return North(drifts[index], None), drifts[index], False
        row, drift = known[index], drifts[index]
        offset, correction = (np.array(row[name][:days]) for name in ("offset_deg", "correction_deg"))
        since = wrap(drift[days:] + circular_median(offset - drift[:days]))
        corrected = np.append(correction, since + correction[-1] - offset[-1])
        return North(np.append(offset, since), row["basis"]), corrected, row["is_anchored"]

    return Orientation(*map(list, zip(*map(turned, range(len(site.turbines))), strict=True)))


def dips_of(site: Site, sensors: pl.DataFrame) -> Dips:
    """Those of the settled days. A turbine that is new has none."""
    terrain, wakes = np.zeros((2, len(site.turbines), 360))
    known = [site.index_of[name] for name in sensors["turbine"]]
    terrain[known], wakes[known] = sensors["terrain"].to_numpy(), sensors["wakes"].to_numpy()
    return Dips(terrain, wakes, sensors["weight"][0])


def norths_of(site: Site, north_offsets: pl.DataFrame) -> list[North] | None:
    """What `find_north` gave, from the stored table. None if that is of other records."""
    by_turbine = north_offsets.partition_by("turbine", as_dict=True)
    own = [by_turbine.get((turbine.name,), north_offsets.clear()) for turbine in site.turbines]
    if any(rows.height != site.days for rows in own):
        return None
    return [North(rows["north_offset_deg"].to_numpy(), rows["offset_basis"][0]) for rows in own]


def direction_signals(north_offsets: pl.DataFrame) -> dict[str, str]:
    """By turbine, the column that its offsets belong to."""
    return dict(north_offsets.select("turbine", "direction_signal").drop_nulls().unique().rows())
