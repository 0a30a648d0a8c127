"""North offsets from the neighbours and their wakes, and the sectors that no wake reaches."""

from dataclasses import dataclass

import numpy as np

from models.analysis.arrays import (
    Floats,
    Ints,
    Mask,
    circular_median,
    column_medians,
    ratio,
    running_median,
    sums,
    wrap,
)
from models.analysis.site import Site, Turbine
from models.geography import sight_lines

FEWEST_ROWS_A_DAY = 6
DRIFT_REACH_DAYS = 7
SPELL_DEG = 45.0
FEWEST_TO_OUTVOTE = 3
WAKE_WIND_MS = (4.0, 11.0)
WAKE_VISIBLE_DIAMETERS = 10
WAKE_HALF_WIDTH_DEG = 9.0
# The wind ratio must follow the layout's wakes this closely before north is read from it.
WAKE_CORRELATION = 0.6
FEWEST_WAKE_DEGREES = 240
ANCHORING_HOPS = 3
DISTURBING_DIAMETERS = 20
_DEGREES = np.arange(360.0)


@dataclass(frozen=True)
class North:
    """How far a turbine's direction reads clockwise of the truth, on each day."""

    offset_deg: Floats
    basis: str | None  # "wakes", "neighbours", or None where nothing shows it


def find_north(site: Site, readings_deg: Floats | None = None) -> list[North]:
    """Each turbine's north offset. `readings_deg` are the `daily_directions`, if they are at hand.

    Neighbours show how an offset moves. Its level comes from the directions in which the
    wakes appear, at this turbine or one nearby, or else from what the neighbours read.
    """
    readings_deg = daily_directions(site) if readings_deg is None else readings_deg
    drifts, usuals = drifts_of(readings_deg, [turbine.neighbours for turbine in site.turbines])
    wakes = [_wake_depths(site, turbine) for turbine in site.turbines]
    levels = np.array(
        [
            _offset_from_wakes(site, index, turbine.direction_deg - drifts[index][turbine.day], wakes)
            for index, turbine in enumerate(site.turbines)
        ]
    )
    for _ in range(ANCHORING_HOPS):
        passed_on = [
            circular_median(usual + levels[turbine.neighbours])
            for turbine, usual in zip(site.turbines, usuals, strict=True)
        ]
        levels = np.where(np.isnan(levels), passed_on, levels)
    norths = []
    for drift, usual, level in zip(drifts, usuals, levels, strict=True):
        if np.isfinite(level):
            norths.append(North(wrap(drift + level), "wakes"))
        elif np.isfinite(usual).any():
            norths.append(North(wrap(drift + circular_median(usual)), "neighbours"))
        else:
            norths.append(North(drift, None))
    return norths


def daily_directions(site: Site) -> Floats:
    """The mean reading by turbine and day; NaN where the wind was too weak or too changeable."""
    return np.array([_daily_direction(site, turbine) for turbine in site.turbines])


def drifts_of(readings_deg: Floats, neighbours: list[list[int]]) -> tuple[Floats, list[Floats]]:
    """How each turbine's offset moves from day to day, and how far it usually reads from each of its neighbours."""
    usuals, moves = [], []
    for own, others in zip(readings_deg, neighbours, strict=True):
        differences = wrap(own - readings_deg[others])
        usuals.append(np.array([circular_median(row) for row in differences]))
        moves.append(wrap(differences - usuals[-1][:, None]))
    drifts = np.array([_drift(moved) for moved in moves])
    # Once half of a turbine's neighbours have moved, their median has too. So their own moves are put back.
    for index, others in enumerate(neighbours):
        if len(others) >= FEWEST_TO_OUTVOTE:
            drifts[index] = _drift(wrap(moves[index] + drifts[others]))
    return drifts, usuals


def _drift(moved: Floats) -> Floats:
    """A turbine's daily move against `moved[neighbour, day]`: smoothed, but for short spells far from the rest."""
    if moved.size == 0:
        return np.zeros(moved.shape[1])
    # Around a half turn the neighbours' moves may differ in sign, so they are taken around their mean direction.
    centre = np.angle(np.nansum(np.exp(1j * np.radians(moved)), axis=0), deg=True)
    daily = wrap(centre + column_medians(wrap(moved - centre)))
    east, north = (running_median(part(np.radians(daily)), DRIFT_REACH_DAYS) for part in (np.sin, np.cos))
    smooth = np.degrees(np.arctan2(east, north))
    known = np.flatnonzero(np.isfinite(daily))
    is_far = np.abs(wrap(daily - smooth))[known] > SPELL_DEG
    lasts = (is_far[1:] | is_far[:-1]) & (np.abs(wrap(np.diff(daily[known]))) < SPELL_DEG / 2)
    for first, last in zip(known[:-1][lasts], known[1:][lasts], strict=True):
        smooth[first:last], smooth[last] = daily[first], daily[last]
    return np.asarray(smooth)


def true_direction(turbine: Turbine, north: North, settled_days: int | None = None) -> Floats:
    """The direction of each record's wind. Neighbours alone do not say where north is."""
    offset_deg = north.offset_deg
    if north.basis != "wakes":
        offset_deg = offset_deg - circular_median(offset_deg[:settled_days])
    return turbine.direction_deg - offset_deg[turbine.day]


def sector_of(direction_deg: Floats, sectors: int) -> Ints:
    """The number of each direction's sector, and `sectors` for an unknown one."""
    turns = direction_deg / 360 + 0.5 / sectors
    return np.fmin((turns - np.floor(turns)) * sectors, sectors).astype(np.int64)


def free_degrees(site: Site, turbine: Turbine) -> Mask | None:
    """For each degree, whether no turbine stands upwind (IEC 61400-12-1, Annex A).

    None if the turbine's position is unknown.
    """
    if np.isnan(turbine.position_m).any():
        return None
    return np.asarray(~disturbed_degrees(*_bearings(turbine, site.turbines)).any(axis=1))


def disturbed_degrees(bearings_deg: Floats, diameters: Floats) -> Mask:
    """For each degree and each turbine at such a bearing and distance, whether it stands upwind by the standard."""
    is_upwind, near = np.zeros((360, diameters.size), bool), diameters < DISTURBING_DIAMETERS
    widths = 1.3 * np.degrees(np.arctan(2.5 / diameters[near] + 0.15)) + 10
    is_upwind[:, near] = np.abs(wrap(_DEGREES[:, None] - bearings_deg[near])) <= widths / 2
    return is_upwind


def wake_depths(bearings_deg: Floats, diameters: Floats) -> Floats:
    """For each degree, how deep in the wakes of such turbines one stands, on no particular scale."""
    near = diameters < DISTURBING_DIAMETERS
    depths = _bell(bearings_deg[near, None]) / diameters[near, None]
    return np.asarray(np.sqrt((depths**2).sum(axis=0)))


def _bearings(turbine: Turbine, others: list[Turbine]) -> tuple[Floats, Floats]:
    """The compass bearing of each other turbine, and its distance in its own rotor diameters."""
    facts = np.array([(*t.position_m, t.rotor_diameter_m, t.rated_kw) for t in others])
    return sight_lines(turbine.position_m, facts.reshape(-1, 4))


def _daily_direction(site: Site, turbine: Turbine) -> Floats:
    # A nacelle follows the wind only while the turbine produces.
    rows = (turbine.power_kw > 0.02 * turbine.rated_kw) & np.isfinite(turbine.direction_deg)
    radians = np.radians(turbine.direction_deg[rows].astype(np.float32))
    east, north = (site.daily(turbine, part(radians), rows) for part in (np.sin, np.cos))
    steady = np.hypot(east, north) >= FEWEST_ROWS_A_DAY
    return np.where(steady, np.degrees(np.arctan2(east, north)), np.nan)


def _wake_depths(site: Site, turbine: Turbine) -> Floats:
    return _narrow(wake_depths(*_bearings(turbine, site.turbines)))


def _narrow(by_degree: Floats) -> Floats:
    """Terrain bends the wind over wide sectors; wakes are what is left."""
    return by_degree - _blur(by_degree, 30.0)


def _offset_from_wakes(site: Site, own: int, direction_deg: Floats, depths: list[Floats]) -> float:
    """The turn that best lays the wind's dips against the neighbours on the layout's wakes, or NaN."""
    turbine = site.turbines[own]
    neighbours = site.neighbours_of(turbine)
    near = np.flatnonzero(_bearings(turbine, neighbours)[1] < WAKE_VISIBLE_DIAMETERS)
    if near.size == 0:
        return np.nan
    degree = sector_of(direction_deg, 360)
    seen, wakes = np.zeros((2, near.size, 360))
    for row, index in enumerate(near):
        other = neighbours[index]
        theirs = other.seen_from(turbine, np.where(other.is_valid, other.wind_ms, np.nan))
        both = turbine.wind_ms + theirs
        rows = turbine.is_valid & (both > 2 * WAKE_WIND_MS[0]) & (both < 2 * WAKE_WIND_MS[1])
        gap, total = (sums(degree[rows], v[rows], 361)[:360] for v in (turbine.wind_ms - theirs, both))
        if np.count_nonzero(total) < FEWEST_WAKE_DEGREES:
            return np.nan
        gap, total = _blur(gap, 2.0), _blur(total, 2.0)
        profile = np.where(total > 1e-3 * total.mean(), ratio(gap, total, 0), 0)
        seen[row], wakes[row] = _narrow(profile), depths[turbine.neighbours[index]] - depths[own]
    match = np.fft.irfft(np.fft.rfft(seen) * np.fft.rfft(wakes).conj()).sum(axis=0)
    if match.max() <= WAKE_CORRELATION * np.linalg.norm(seen) * np.linalg.norm(wakes):
        return np.nan
    return float(wrap(_DEGREES)[match.argmax()])


def _bell(centre_deg: Floats | float, width_deg: float = WAKE_HALF_WIDTH_DEG) -> Floats:
    return np.exp(-0.5 * (wrap(_DEGREES - centre_deg) / width_deg) ** 2)


def _blur(by_degree: Floats, width_deg: float) -> Floats:
    kernel = _bell(0.0, width_deg)
    return np.fft.irfft(np.fft.rfft(by_degree) * np.fft.rfft(kernel / kernel.sum()))
