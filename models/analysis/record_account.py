"""The energy account of every record. It is held as arrays, and becomes rows only for the time that is asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import polars as pl

from models.analysis.accounts import CAUSE_NAMES, as_time
from models.analysis.arrays import Columns, Mask, checksum
from models.analysis.causes import NONE, UNDERPERFORMANCE, Losses
from models.analysis.expected import Expectation
from models.analysis.site import Turbine
from models.stacking import stacked


def record_columns(turbine: Turbine, expectation: Expectation, losses: Losses, in_farm_stop: Mask) -> Columns:
    """Every record's expected power and loss. `cause` is the cause's number."""
    is_known = np.isfinite(turbine.power_kw + expectation.expected_kw)
    return {
        "time": as_time(turbine.start_s),
        "length_s": (turbine.end_s - turbine.start_s).astype(np.int32),
        "usable_kw": turbine.power_kw,
        "expected_kw": expectation.expected_kw.round(3),  # short decimals compress
        "is_from_neighbours": expectation.is_from_neighbours,
        "is_estimated": turbine.is_filled | expectation.is_from_gap_ends,
        "cause": np.where(losses.lasting_kwh > 0, UNDERPERFORMANCE, losses.cause),
        "lost_kwh": np.where(is_known, losses.lost_kwh + losses.lasting_kwh, np.nan),
        "is_running": turbine.is_valid & (losses.cause == NONE),
        "is_stopped": losses.is_stopped,
        "is_farm_stop": in_farm_stop,
        "is_excluded": turbine.is_excluded,
    }


@dataclass(frozen=True)
class RecordAccount:
    """Each turbine's `record_columns`."""

    by_turbine: Mapping[str, Columns]

    def rows(self, start: datetime = datetime.min, end: datetime = datetime.max) -> pl.DataFrame:
        """The records from `start` until just before `end`."""
        return self._stacked(self._between(start, end))

    def farm_stop_rows(self) -> pl.DataFrame:
        """The records in which the whole farm stood."""
        chosen = [(own, np.flatnonzero(own["is_farm_stop"])) for own in self.by_turbine.values()]
        return self._stacked([{name: values[rows] for name, values in own.items()} for own, rows in chosen])

    def checksums(self, start: datetime, end: datetime) -> dict[str, int]:
        """For each turbine that has some of those `rows`. They cost a fraction of making the rows."""
        parts = zip(self.by_turbine, self._between(start, end), strict=True)
        return {turbine: checksum(own.values()) for turbine, own in parts if own["time"].size}

    def _between(self, start: datetime, end: datetime) -> list[Columns]:
        edges = np.array([start, end], "datetime64[us]")
        chosen = [(own, slice(*np.searchsorted(own["time"], edges))) for own in self.by_turbine.values()]
        return [{name: values[rows] for name, values in own.items()} for own, rows in chosen]

    def _stacked(self, parts: Sequence[Columns]) -> pl.DataFrame:
        rows = stacked(pl.DataFrame({"turbine": list(self.by_turbine)}), parts)
        return rows.with_columns(cause=CAUSE_NAMES.gather(rows["cause"]))
