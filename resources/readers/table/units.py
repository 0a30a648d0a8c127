"""Units as people spell them, and how each becomes the catalogue's unit."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache


@dataclass(frozen=True)
class Unit:
    """A value in this unit is `value * factor + offset` in the base unit of its quantity."""

    symbol: str
    quantity: str
    factor: float = 1.0
    offset: float = 0.0


_SPELLINGS = {
    Unit("W", "power", 1e-3): "watt watts",
    Unit("kW", "power"): "kilowatt kilowatts квт 千瓦",
    Unit("MW", "power", 1e3): "megawatt megawatts мвт 兆瓦",
    Unit("GW", "power", 1e6): "",
    Unit("Wh", "energy", 1e-3): "",
    Unit("kWh", "energy"): "kwh/10min kwh/interval kwhperinterval",
    Unit("MWh", "energy", 1e3): "mwh/10min mwh/interval mwhperinterval",
    Unit("GWh", "energy", 1e6): "",
    Unit("m/s", "speed"): "ms mps m/sec ms-1 meters/second metres/second meter/second meterspersecond "
    "metrespersecond м/с 米/秒",
    Unit("cm/s", "speed", 0.01): "",
    Unit("km/h", "speed", 1 / 3.6): "kmh kph kmph km/hr kmh-1",
    Unit("mph", "speed", 0.44704): "mi/h miles/hour",
    Unit("knots", "speed", 1852 / 3600): "kn kt kts knts knot",
    Unit("ft/s", "speed", 0.3048): "fps",
    Unit("deg", "angle"): "° degree degrees degt degn °n °t degreestrue degreesnorth degreeseast grad grados 度",
    Unit("rad", "angle", 180 / math.pi): "radian radians",
    Unit("rpm", "rotation"): "1/min r/min u/min min-1 rev/min tr/min revs/min 转/分",
    Unit("rev/s", "rotation", 60): "rps r/s",
    Unit("deg/s", "rotation", 1 / 6): "°/s",
    Unit("rad/s", "rotation", 30 / math.pi): "rads",
    Unit(
        "°C", "temperature"
    ): "c degc celsius degreesc degreec degreescelsius degreecelsius degcelsius celcius gradc oc 摄氏度",
    Unit("K", "temperature", 1, -273.15): "kelvin degk °k",
    Unit("°F", "temperature", 5 / 9, -160 / 9): "f degf degreesf degreef fahrenheit",
    Unit("Pa", "pressure"): "pascal pascals n/m2",
    Unit("hPa", "pressure", 100): "mbar mb millibar millibars hectopascal hectopascals",
    Unit("kPa", "pressure", 1e3): "",
    Unit("bar", "pressure", 1e5): "",
    Unit("MPa", "pressure", 1e6): "",
    Unit("atm", "pressure", 101_325): "",
    Unit("psi", "pressure", 6894.757): "psia",
    Unit("mmHg", "pressure", 133.322387): "torr",
    Unit("inHg", "pressure", 3386.389): "",
    Unit("kg/m3", "density"): "kgm3 kgm-3",
    Unit("g/m3", "density", 1e-3): "",
    Unit("lb/ft3", "density", 16.018463): "",
    Unit("kNm", "moment"): "kn-m",
    Unit("Nm", "moment", 1e-3): "n-m",
    Unit("MNm", "moment", 1e3): "mn-m",
    Unit("m/s2", "acceleration"): "ms2 m/ss",
    Unit("mm/s2", "acceleration", 1e-3): "mm/ss",
    Unit("g", "acceleration", 9.80665): "",
    Unit("mg", "acceleration", 9.80665e-3): "",
    Unit("fraction", "ratio"): "pu 0-1",
    Unit("%", "ratio", 0.01): "pct percent %rh %ofrated %rated %ofratedpower %relativetoratedpower",
    Unit("m", "length"): "meter meters metre metres masl",
    Unit("km", "length", 1e3): "",
    Unit("cm", "length", 0.01): "",
    Unit("ft", "length", 0.3048): "feet",
    Unit("s", "duration"): "sec secs second seconds 秒",
    Unit("minutes", "duration", 60): "mins 分 分钟",
    Unit("hours", "duration", 3600): "hrs 小时",
    Unit("days", "duration", 86_400): "",
}
_UNITS = {spelling: unit for unit, others in _SPELLINGS.items() for spelling in (unit.symbol.lower(), *others.split())}
_FRACTIONS = ("turbulence_intensity",)
_SCALED = re.compile(r"[(\[]?(0[.,]0{0,2}1|1/10{1,3}) ?([^\d\s].*)")  # Loggers count tenths in whole numbers.


def normalised(text: str) -> str:
    """One spelling of signs that look alike. Unicode's own rules would turn these two degree signs into others."""
    return unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))


@lru_cache(maxsize=20_000)
def find_unit(spelling: str) -> Unit | None:
    plain = normalised(spelling).lower()
    # U+FFFD is what another program left of a degree sign that it could not decode.
    plain = plain.replace("â°", "°").replace("\ufffd", "°").replace("−", "-")
    if scaled := _SCALED.fullmatch(plain.strip()):
        unit, scale = find_unit(scaled[2]), float(Fraction(scaled[1].replace(",", ".")))
        is_scalable = unit and unit.quantity not in ("length", "duration")  # 0.1 m is a height.
        return (
            replace(unit, symbol=f"{scale:g} {unit.symbol}", factor=unit.factor * scale)
            if unit and is_scalable
            else None
        )
    return _UNITS.get(re.sub(r"[\s_.·()\[\]^]|\*\*", "", plain))


def catalogue_unit(column: str) -> Unit | None:
    """The unit that a catalogue name ends in."""
    if column in _FRACTIONS:
        return _UNITS["fraction"]
    return _UNITS.get(column.rpartition("_")[2]) if "_" in column else None


def fits(unit: Unit, column: str) -> bool:
    """Whether values in this unit can become that column. Power may come as energy or a share."""
    target = catalogue_unit(column)
    if target is None:
        return False
    return unit.quantity == target.quantity or (column == "power_kw" and unit.quantity in ("energy", "ratio"))


def symbols_for(column: str) -> list[str]:
    return [unit.symbol for unit in _SPELLINGS if fits(unit, column)]
