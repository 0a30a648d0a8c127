"""Which words make a header one of the catalogue's measurements, and how sure that is.

A form lists the meanings that a header needs, and after the bar those that it may have besides. Any other meaning rules
the form out, so "reactive power" and "gearbox temperature" match nothing. A form that starts with ? is too vague to
stand beside a word that we do not know.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from resources.readers.table.header_words import HeaderWords
from resources.readers.table.units import Unit, fits

Forms = Mapping[str, Sequence[str]]


def _each(parts: str, quantities: str, others: str) -> list[str]:
    """A form for each part with each quantity."""
    allowed = f"{parts} {quantities} {others}"
    return [f"{part} {quantity} | {allowed}" for part in parts.split() for quantity in quantities.split()]


_WIND_PLACES = "nacelle hub air mast site"
_POWER_PLACES = "grid output generator converter total"
_TURNED = "direction position angle"
TURBINE_FORMS: Forms = {
    "wind_speed_ms": (
        f"wind speed | {_WIND_PLACES}",
        f"? wind | {_WIND_PLACES}",
        "? speed | nacelle hub",
        "? v | speed nacelle hub",
    ),
    "wind_speed_std_ms": (
        f"wind speed std | deviation {_WIND_PLACES}",
        f"wind speed deviation | {_WIND_PLACES}",
        f"? wind std | {_WIND_PLACES}",
    ),
    "power_kw": (
        f"power active | {_POWER_PLACES}",
        f"? power | {_POWER_PLACES}",
        f"? p | {_POWER_PLACES} power",
        "? w turbine |",
        f"? output | {_POWER_PLACES} energy",
        f"? energy | {_POWER_PLACES}",
    ),
    "yaw_error_deg": (
        f"wind relative | {_TURNED} nacelle yaw vane air",
        "yaw wind direction | angle",
        "? yaw wind | angle",
        f"yaw relative | {_TURNED} nacelle",
        f"yaw deviation | {_TURNED} wind",
        f"vane | {_TURNED} wind nacelle yaw relative",
        f"? relative direction | {_TURNED} nacelle",
    ),
    "wind_direction_deg": (
        f"wind direction | angle absolute vane {_WIND_PLACES}",
        f"? wind angle | absolute {_WIND_PLACES}",
        "? direction | angle absolute",
    ),
    "nacelle_direction_deg": (
        *_each("nacelle", _TURNED, "yaw absolute twist"),
        *_each("yaw", _TURNED, "nacelle absolute"),
        "? yaw | nacelle absolute",
    ),
    "pitch_deg": (
        *_each("pitch blade", "angle position", "rotor hub"),
        "? pitch | blade rotor",
    ),
    "rotor_speed_rpm": ("rotor speed | turning generator hub drivetrain", "? speed turning | hub"),
    "air_temperature_c": (
        "air temperature | mast site",
        "outside temperature | air nacelle mast site",
        "? air t |",
        "? temperature output |",
        "? temperature | mast",
    ),
    "air_pressure_pa": ("air pressure | nacelle mast site", "? pressure | mast"),
    "relative_humidity_pct": ("air humidity | relative nacelle mast site", "? humidity | relative mast"),
    "air_density_kgm3": ("air density | nacelle hub mast site", "? density | mast"),
    "turbulence_intensity": (f"turbulence | wind speed {_WIND_PLACES}",),
    "shear_exponent": (f"shear | wind {_WIND_PLACES}",),
}

# What each further meaning costs: the turbine's own sensor comes before a mast's, and the grid's power before the
# generator's.
_COSTS = {"mean": -0.2, "nacelle": -0.1, "hub": -0.1, "grid": -0.1, "total": 0.3, "generator": 0.5, "converter": 0.6}
_COSTS |= {"corrected": 0.7, "twist": 0.7, "mast": 1.5, "site": 1.6, "energy": 1.5, "output": 0.1, "outside": -0.1}
_ANYWHERE = {
    "mean",
    "active",
    "turbine",
    "equipment",
    "sensor",
    "value",
    "tag",
    "corrected",
    "height",
    "error",
    "outside",
}
_VAGUE_COST, _UNKNOWN_WORD_COST = 0.5, 1.0
_MEANINGS_OF_UNITS = {
    "speed": {"speed"},
    "rotation": {"speed", "turning"},
    "angle": {"angle"},
    **{quantity: {quantity} for quantity in ("power", "energy", "temperature", "pressure", "density")},
}


@dataclass(frozen=True)
class Candidate:
    """A header that may be a column. The lowest `cost` is the likeliest; a doubtful one needs its values' support."""

    index: int
    words: HeaderWords
    unit: Unit | None
    cost: float
    is_doubtful: bool


def candidate(
    name: str, forms: Sequence[str], index: int, words: HeaderWords, unit: Unit | None, shared: Collection[str] = ()
) -> Candidate | None:
    """`unit` is that of a units row. `shared` are unknown words that most headers have, such as a historian's path."""
    unit = words.unit or unit
    if unit and not fits(unit, name):
        return None
    meanings = set(words.meanings) | _MEANINGS_OF_UNITS.get(unit.quantity if unit else "", set())
    if "turbine" in meanings or "site" in shared:
        meanings.discard("site")
    if "preposition" in meanings:  # The "to" of "direction to north" ends nothing.
        meanings -= {"preposition", "start", "end"}
    unknown = [word for word in words.unknown if word not in shared and word != words.odd_unit.lower()]
    # "Temp 3" and "Pressure B" are among many, and none of them need be the air's.
    is_one_of_many = name.startswith("air_") and bool(words.numbers or meanings & set("abcuvw"))
    found = []
    for form in forms:
        needed, _, allowed = form.removeprefix("?").partition("|")
        others = {meaning for meaning in meanings - set(needed.split()) if len(meaning) > 1}
        if meanings >= set(needed.split()) and others <= {*allowed.split(), *_ANYWHERE}:
            is_vague = form.startswith("?")
            cost = sum(_COSTS.get(meaning, 0) for meaning in meanings) + _VAGUE_COST * is_vague
            cost += _UNKNOWN_WORD_COST * len(unknown)
            found.append(
                Candidate(
                    index,
                    words,
                    unit,
                    round(cost, 2),
                    (is_vague and (bool(unknown) or is_one_of_many)) or len(unknown) > 2,
                )
            )
    return min(found, key=lambda way: way.cost, default=None)
