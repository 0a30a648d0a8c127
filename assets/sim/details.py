"""A case's main loads in detail, and all of its loads at the moments of their extremes."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate

import numpy as np
import polars as pl

from assets.sim.rows import case_rows, case_schema, present
from models.bins import Floats
from models.fatigue.rainflow import count_cycles
from models.loads import channels as known
from models.loads.details import band_densities, block_peaks, load_rose, rainflow_matrix
from resources.readers.simulation.channel_units import conversion
from resources.readers.simulation.openfast import Output
from resources.settings.campaign import CampaignSettings
from sql.catalogue.sim import EXTREME_MOMENTS, LOAD_DETAILS

_NONE = np.empty(0)


def load_details(output: Output, settings: CampaignSettings) -> pl.DataFrame:
    """Rows of `work.load_details`, for an output whose start has been skipped."""
    loads = [*known.main_channels(output.channels), *present(output, settings.materials)]
    states = [name for name in (known.ROTOR_SPEED, known.PITCH) if name in output.channels]
    signals = _finite({name: output.signal(name) for name in (*loads, *states)})
    duration_s = float(output.time_s[-1] - output.time_s[0])
    found: dict[str, dict[str, Floats]] = defaultdict(dict)
    densities = band_densities(output.time_s, np.array(list(signals.values()))) if signals else None
    for place, (name, signal) in enumerate(signals.items() if duration_s else ()):
        own = found[name]
        if densities is not None:
            own["density"] = densities[place]
        if name in loads:
            own["block_min"], own["block_max"] = low, high = block_peaks(signal)
            own["ranges"], own["means"], own["cycles"] = rainflow_matrix(count_cycles(signal), high.max() - low.min())
    resultants, exponents = _resultants(output, settings), sorted(set(settings.wohler_exponents))
    for name, (_, x, y) in resultants.items():
        own = found[name]
        own["block_min"], own["block_max"] = np.sqrt(block_peaks(x * x + y * y))
        if duration_s and (name in known.WITH_ROSE or name in settings.resultants):
            own["rose_exponents"], own["rose"] = np.array(exponents), load_rose(x, y, exponents, duration_s).ravel()
    lists = [name for name, kind in case_schema(LOAD_DETAILS).items() if kind == pl.List]
    return case_rows(
        LOAD_DETAILS,
        channel=list(found),
        unit=[resultants[name][0] if name in resultants else output.unit(name) for name in found],
        is_resultant=[name in resultants for name in found],
        **{column: _slices([own.get(column, _NONE) for own in found.values()]) for column in lists},
    )


def extreme_moments(
    output: Output, settings: CampaignSettings, wanted: Sequence[tuple[str, str]] | None = None
) -> pl.DataFrame:
    """Rows of `work.extreme_moments` for pairs of a channel and a side; by default for both sides of every load."""
    loads = [name for name in present(output, settings.channels) if known.is_force_or_moment(output.unit(name))]
    resultants = {name: (unit, np.sqrt(x * x + y * y)) for name, (unit, x, y) in _resultants(output, settings).items()}
    if wanted is None:
        wanted = [(name, side) for name in (*loads, *resultants) for side in ("min", "max")]
    signals = (resultants[name][1] if name in resultants else output.signal(name) for name, _ in wanted)
    steps = [one.argmax() if side == "max" else one.argmin() for one, (_, side) in zip(signals, wanted, strict=True)]
    at_steps, places = output.unpacked(output.stored[steps]), {name: at for at, name in enumerate(output.channels)}
    others = [name for name in (*known.STATES, *present(output, settings.load_channels or ())) if name in places]

    def values_of(names: list[str]) -> dict[str, tuple[str, Floats]]:
        return {name: (output.units[places[name]], at_steps[:, places[name]]) for name in names}

    found = (
        values_of(loads) | {name: (unit, one[steps]) for name, (unit, one) in resultants.items()} | values_of(others)
    )
    return case_rows(
        EXTREME_MOMENTS,
        extreme_channel=[name for name, _ in wanted for _ in found],
        side=[side for _, side in wanted for _ in found],
        time_s=output.time_s[steps].round(6).repeat(len(found)),
        channel=list(found) * len(wanted),
        unit=[unit for unit, _ in found.values()] * len(wanted),
        value=np.array([values for _, values in found.values()]).T.ravel(),
    )


def _resultants(output: Output, settings: CampaignSettings) -> dict[str, tuple[str, Floats, Floats]]:
    """Each one's unit and its two components in that unit. A channel of the same name goes first."""
    pairs: dict[str, Sequence[str]] = {**known.usual_resultants(output.channels)}
    pairs |= {name: present(output, components) for name, components in settings.resultants.items()}
    found = {}
    for name, components in pairs.items():
        if len(components) != 2 or name in output.channels:
            continue
        (x, y), (unit, other_unit) = map(output.signal, components), map(output.unit, components)
        if (factor := conversion(other_unit, unit)) is None:
            output.notes.append(f"No resultant {name}: its components are in {unit} and {other_unit}.")
        elif np.isfinite(x.sum() + y.sum()):
            found[name] = unit, x, y * factor
    return found


def _slices(arrays: list[Floats]) -> list[pl.Series]:
    """Polars takes slices of one series several times as fast as many arrays."""
    whole, ends = pl.Series(np.concatenate([_NONE, *arrays])), accumulate(map(len, arrays))
    return [whole.slice(end - len(array), len(array)) for array, end in zip(arrays, ends, strict=True)]


def _finite(signals: dict[str, Floats]) -> dict[str, Floats]:
    return {name: signal for name, signal in signals.items() if np.isfinite(signal.sum())}
