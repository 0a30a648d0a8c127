"""What each turbine makes in each sector, against what it would make in the free stream."""

import io
from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from scipy.stats import t as student

from models.analysis.arrays import Floats, Ints, Mask, ratio, sums
from models.analysis.site import DAY_S
from models.wakes.observations import CENTRES_DEG, SECTORS, Curve, Observations
from models.wakes.terrain import fit_terrain

SPEEDS_MS = np.arange(0.0, 30.5, 0.5)
FEWEST_RECORDS, FEWEST_WEEKS = 6, 3
LEAST_COVERED_SHARE = 2 / 3
_POWER_CLASSES = (0.25, 0.9)  # shares of rated
_WAKE_MARGIN = 1.15  # a free wind this far above rated gives a waked turbine its full power too
_FEWEST_AT_RATED = 30
_WEEK_S = 7 * DAY_S


@dataclass(frozen=True)
class EnergyRatios:
    """Sums of power by sector and turbine, each weighted up to all the time that the sector's wind blew.

    Records are missing more often in a wake, since a stop upwind rules them out too. The weights undo that.
    """

    turbines: list[str]
    actual_kw: Floats
    reference_kw: Floats  # of the turbines in the free stream, at this turbine's rating
    potential_kw: Floats  # the same in this turbine's terrain
    potential_draws_kw: Floats
    weekly_errors_kw: Floats  # by week first
    weeks: Ints
    hours: Floats
    is_waked: Mask
    winds: Floats  # the weighted records at each of SPEEDS_MS, on a last axis
    all_winds: Floats  # the same by sector alone, for all intervals
    covered_share: Floats  # of each turbine's energy, in winds that have records to compare

    def to_bytes(self) -> bytes:
        content = io.BytesIO()
        np.savez(content, **vars(self))
        return content.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        arrays = dict(np.load(io.BytesIO(content)))
        return cls(arrays.pop("turbines").tolist(), **arrays)

    @property
    def ratio(self) -> Floats:
        return ratio(self.actual_kw, self.potential_kw)

    def rows(self) -> pl.DataFrame:
        """A row for each turbine and sector that has records."""
        of_terrain = ratio(
            np.broadcast_to(self.actual_kw[..., None], self.potential_draws_kw.shape), self.potential_draws_kw
        )
        chance = ratio(np.sqrt((self.weekly_errors_kw**2).sum(axis=0)), self.potential_kw)
        half_width = _half_width(chance, of_terrain.std(axis=2), self.weeks)
        columns: dict[str, Floats | Mask] = {
            "energy_ratio": self.ratio,
            "energy_ratio_low": self.ratio - half_width,
            "energy_ratio_high": self.ratio + half_width,
            "terrain_ratio": ratio(self.potential_kw, self.reference_kw),
            "is_waked": self.is_waked,
            "duration_h": self.hours,
        }
        return self.long(**columns).drop_nulls("energy_ratio")

    def long(self, **by_sector_and_turbine: Floats | Mask) -> pl.DataFrame:
        keys = {
            "turbine": np.repeat(self.turbines, SECTORS),
            "wind_direction_deg": np.tile(CENTRES_DEG, len(self.turbines)),
        }
        return pl.DataFrame(keys | {name: one.T.ravel() for name, one in by_sector_and_turbine.items()}).fill_nan(None)

    def losses(self) -> pl.DataFrame:
        """The wake loss of each turbine and then of the farm, with its interval. No free sector has any."""
        waked = self.is_waked[..., None]
        drawn = self.share((self.potential_draws_kw - self.actual_kw[..., None]) * waked, self.potential_draws_kw)
        loss = self.share((self.potential_kw - self.actual_kw) * self.is_waked)
        weekly = _with_farm(np.moveaxis(self.weekly_errors_kw, 0, -1) * waked)
        chance = ratio(np.sqrt((weekly**2).sum(axis=1)), _with_farm(self.potential_kw))
        half_width = _half_width(chance, drawn.std(axis=1), np.full(loss.size, len(self.weekly_errors_kw)))
        potential = self.potential_kw.sum(axis=0)
        whole = ratio(potential, self.covered_share, 0).sum()
        columns = {
            "measured_loss": loss,
            "measured_loss_low": loss - half_width,
            "measured_loss_high": loss + half_width,
            "terrain_gain": -self.share(self.reference_kw - self.potential_kw, self.reference_kw),
            "covered_share": np.append(self.covered_share, potential.sum() / whole if whole else np.nan),
        }
        rows = pl.DataFrame({"turbine": [*self.turbines, None], **columns}).fill_nan(None)
        doubt = (
            pl.when(pl.col("covered_share").fill_null(0) < LEAST_COVERED_SHARE)
            .then(pl.lit("too little of the energy comes in winds that leave a turbine in the free stream"))
            .when(pl.col("measured_loss_high") < 0)
            .then(pl.lit("waked sectors gain energy, so the terrain or a wrong direction outweighs the wakes"))
        )
        told = pl.when(doubt.is_null()).then(pl.col("^measured_loss.*$")).name.keep()
        return rows.with_columns(told, message="The loss cannot be measured: " + doubt + ".")

    def share(self, part_kw: Floats, whole_kw: Floats | None = None) -> Floats:
        """Over all sectors, for each turbine and then the farm; by default of the potential energy."""
        return ratio(_with_farm(part_kw), _with_farm(self.potential_kw if whole_kw is None else whole_kw))


def energy_ratios(seen: Observations, curves: list[Curve], seed: int) -> EnergyRatios:
    """`curves` are the turbines' power curves.

    The reference is the free turbines' power itself. A curve only says how far a speed-up would move that power.
    """
    top_kw, count = np.array([power.max() for _, power in curves]), len(curves)
    shares = [np.interp(SPEEDS_MS, *curve) / top for curve, top in zip(curves, top_kw, strict=True)]
    usual = np.maximum.accumulate(np.mean(shares, axis=0))
    free_share = np.interp(seen.speed_ms, SPEEDS_MS, usual)
    slope = np.interp(seen.speed_ms, SPEEDS_MS, np.gradient(usual, SPEEDS_MS) * SPEEDS_MS)
    power_class, speed_bin = np.digitize(free_share, _POWER_CLASSES), np.rint(2 * seen.speed_ms.clip(0, 30)).astype(int)
    own_top_kw = top_kw * _plateaus(seen.power_kw / top_kw, np.interp(seen.speed_ms / _WAKE_MARGIN, SPEEDS_MS, usual))
    _, week = np.unique(seen.start_s // _WEEK_S, return_inverse=True)
    weeks = week.max(initial=0) + 1

    actual, reference = np.zeros((2, weeks, SECTORS, count))
    response, free_response = np.zeros((2, SECTORS, count, count))
    excess, records, free_records, covered = np.zeros((4, SECTORS, count))
    winds = np.zeros((SECTORS, count, len(SPEEDS_MS)))
    order = np.argsort(seen.sector, kind="stable")
    for sector, rows in enumerate(np.split(order, np.searchsorted(seen.sector[order], range(1, SECTORS)))):
        power, is_free = seen.power_kw[rows] / own_top_kw, seen.is_free[rows]
        is_used = np.isfinite(power) & is_free.any(axis=1, keepdims=True)
        power, in_reference = np.nan_to_num(power), is_free / np.maximum(is_free.sum(axis=1, keepdims=True), 1)
        mean = (power * in_reference).sum(axis=1, keepdims=True)
        weight, covered[sector] = _weights(is_used, power_class[rows], free_share[rows])
        in_week = np.eye(weeks)[week[rows]].T
        actual[:, sector], reference[:, sector] = in_week @ (weight * power), in_week @ (weight * mean)
        response[sector] = _response(weight * slope[rows, None], in_reference)
        free_response[sector] = _response(is_free * slope[rows, None], in_reference)
        excess[sector] = ((power - mean) * is_free).sum(axis=0)
        records[sector], free_records[sector] = (weight > 0).sum(axis=0), ((weight > 0) & is_free).sum(axis=0)
        winds[sector] = weight.T @ np.eye(len(SPEEDS_MS))[speed_bin[rows]]

    terrain = fit_terrain(excess, free_response, seed)
    actual, reference = actual * own_top_kw, reference * own_top_kw
    actual_kw, reference_kw = actual.sum(axis=0), reference.sum(axis=0)
    return EnergyRatios(
        turbines=seen.turbines,
        actual_kw=actual_kw,
        reference_kw=reference_kw * top_kw / own_top_kw,
        potential_kw=reference_kw + np.einsum("kij,kj->ki", response, terrain.speed_up) * own_top_kw,
        potential_draws_kw=reference_kw[..., None] + response @ terrain.draws * own_top_kw[:, None],
        weekly_errors_kw=actual - ratio(actual_kw, reference_kw, 0) * reference,
        weeks=(reference > 0).sum(axis=0),
        hours=records * seen.interval_s / 3600,
        is_waked=2 * free_records < records,
        winds=winds,
        all_winds=np.histogram2d(seen.sector, speed_bin, [np.arange(SECTORS + 1), np.arange(len(SPEEDS_MS) + 1)])[0],
        covered_share=covered.sum(axis=0) / max(free_share.sum(), 1e-9),
    )


def _plateaus(power_share: Floats, waked_share: Floats) -> Floats:
    """Each turbine's full power against the others'. No speed-up could stand for a difference in it."""
    at_rated = power_share[waked_share >= 0.97]
    is_seen = np.isfinite(at_rated).sum(axis=0) >= _FEWEST_AT_RATED
    levels = np.ones(power_share.shape[1])
    if is_seen.any():
        medians = np.nanmedian(at_rated[:, is_seen], axis=0).clip(0.1)
        levels[is_seen] = medians / np.median(medians)
    return levels


def _weights(is_used: Mask, power_class: Ints, free_share: Floats) -> tuple[Floats, Floats]:
    """Within one sector: each record's weight, and the energy that each turbine's weighted records stand for."""
    classes = len(_POWER_CLASSES) + 1
    in_class, whole = np.eye(classes)[power_class].T, sums(power_class, free_share, classes)[:, None]
    is_covered = (is_used.sum(axis=0) >= FEWEST_RECORDS) & ((used := in_class @ (is_used * free_share[:, None])) > 0)
    factor = np.divide(whole, used, out=np.zeros_like(used), where=is_covered)
    return factor[power_class] * is_used, (whole * is_covered).sum(axis=0)


def _response(weighted_slope: Floats, in_reference: Floats) -> Floats:
    """How each turbine's summed power above the reference rises with each turbine's speed-up."""
    return np.diag(weighted_slope.sum(axis=0)) - weighted_slope.T @ in_reference


def _with_farm(by_sector_and_turbine: Floats) -> Floats:
    by_turbine = by_sector_and_turbine.sum(axis=0)
    return np.concatenate([by_turbine, by_turbine.sum(axis=0, keepdims=True)])


def _half_width(chance: Floats, terrain: Floats, weeks: Ints) -> Floats:
    """Of a 90 % interval. Weeks count as independent, and records within one do not."""
    free = np.maximum(weeks - 1, 1)
    by_chance = student.ppf(0.95, free) * chance * np.sqrt(weeks / free)
    return np.where(weeks >= FEWEST_WEEKS, np.hypot(by_chance, student.ppf(0.95, np.inf) * terrain), np.nan)
