"""What to tell the user of a table whose wind speed or power is not recognised."""

from collections.abc import Collection, Mapping

import numpy as np

from resources.errors import RefusedFile
from resources.readers.refusals import Guess, NotRecognised, listing, refusal
from resources.readers.scada.recognition import POWER, WIND
from resources.readers.table.grid import Grid
from resources.readers.table.header_words import words_of
from resources.readers.table.headers import Match, plain
from resources.readers.table.plausibility import rank_correlation

_OTHER_QUANTITIES = (
    *("temperature", "pressure", "humidity", "density", "turbulence", "shear", "direction", "angle", "position"),
    *("turning", "reactive", "electrical", "mechanical", "weather", "count", "component", "pitch", "yaw", "vane"),
    *("status", "code", "event", "id", "time", "date", "duration", "latitude", "longitude", "height"),
    *("std", "extreme", "modelled", "auxiliary", "vertical", "rotor"),
)
_MOST_COMPARED = 40
_CLOSE_FIT = 0.85


def is_target(header: str) -> bool:
    """Forecasting contests call the power so."""
    return plain(header) in ("target", "targetvar")


def unexplained(grid: Grid, headers: Mapping[int, str], known: Collection[str] = ()) -> dict[int, str]:
    """The numeric columns that may be mean wind or power by their headers, if that is not `known` already."""
    found = {}
    for index, header in headers.items():
        words = words_of(header)
        has_other_unit = words.unit is not None and words.unit.quantity not in ("speed", "power", "energy", "ratio")
        is_other = has_other_unit or words.has(*_OTHER_QUANTITIES) or (words.has("generator") and words.has("speed"))
        is_power = words.has("power", "output", "energy")
        is_other |= (WIND in known and words.has("speed") and not is_power) or (POWER in known and is_power)
        is_other &= POWER in known or not is_target(header)
        if header and not is_other and grid.sample.is_numeric(index):
            found[index] = header
    return found


def guess_by_values(grid: Grid, headers: Mapping[int, str], known: Mapping[str, Match]) -> dict[str, int]:
    """The columns that behave most like the missing wind and power, where the values show any that do."""
    columns = list(headers)[:_MOST_COMPARED]
    winds = [known[WIND].index] if WIND in known else [index for index in columns if _may_be_wind(grid, index)]
    powers = [known[POWER].index] if POWER in known else columns
    pairs = [
        # Many things rise with the wind, but power does so steeply.
        (round(fit, 1), words_of(grid.headers[power]).has("power"), _variation(grid, power), fit, wind, power)
        for wind in winds
        for power in powers
        if power != wind and _variation(grid, power) > 1.3 * _variation(grid, wind)
        if (fit := rank_correlation(grid.sample.numbers(wind), grid.sample.numbers(power)) or 0) >= _CLOSE_FIT
    ]
    if not pairs:
        return {}
    return {name: index for name, index in zip((WIND, POWER), max(pairs)[-2:], strict=True) if name not in known}


def not_recognised(grid: Grid, headers: Mapping[int, str], known: Mapping[str, Match]) -> RefusedFile:
    """`headers` are the unused columns."""
    absent = [name for name in (WIND, POWER) if name not in known]
    open_columns = unexplained(grid, headers, known)
    by_values = guess_by_values(grid, open_columns, known)
    guesses = {}
    for name in absent:
        telling = ("wind", "speed") if name == WIND else ("power", "output", "energy")
        by_words = [index for index, header in open_columns.items() if words_of(header).has(*telling)]
        by_size = [index for index in open_columns if _may_be_wind(grid, index) == (name == WIND)]
        by_size = [index for index in by_size if not grid.sample.numbers(index).is_in([0.0, 1.0]).all()]
        if name == WIND:  # "Wind generation" is no speed.
            by_words = [index for index in by_words if not words_of(headers[index]).has("power", "output", "energy")]
        else:
            by_words += [index for index, header in open_columns.items() if is_target(header)]
        if name in by_values:
            guess = Guess(headers[by_values[name]], "power follows wind between these columns")
        elif by_words or len(by_size) == 1:
            guess = Guess(headers[(by_words or by_size)[0]], "by its header" if by_words else "by its size")
        else:
            guess = Guess("its header", is_example=True)
        guesses[f"columns.{name}"] = guess
    unknown = [header for header in (*open_columns.values(), *headers.values()) if header]
    settings = " and ".join(guesses)
    remedy = f"Set {settings} in the folder's settings, or remove the file if it is no turbine data."
    if absent == [POWER]:
        remedy += ' If it is from a mast, have "mast" in its name or the heights in its headers.'
    return refusal(
        f"No column is recognised as {' or '.join(absent)}; "
        f"the unknown headers are {listing(list(dict.fromkeys(unknown))) or 'none'}.",
        remedy,
        NotRecognised,
        guesses,
    )


def _may_be_wind(grid: Grid, index: int) -> bool:
    values = grid.sample.numbers(index).drop_nulls().to_numpy()
    return len(values) > 0 and bool(
        np.quantile(values, 0.02) >= 0 and 2 <= np.median(values) <= 20 and np.quantile(values, 0.98) <= 45
    )


def _variation(grid: Grid, index: int) -> float:
    values = grid.sample.numbers(index).drop_nulls().to_numpy()
    return float(values.std() / np.abs(values).mean()) if values.any() else 0.0
