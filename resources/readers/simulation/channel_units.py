"""The units that simulators write for their channels, and how to get from one to another."""

import math
import re
from collections.abc import Mapping
from functools import cache

_PREFIXES = {"": 1.0, "k": 1e3, "M": 1e6}
_TURN = 2 * math.pi
# A unit without its separators: what it measures, and its size in the unit that OpenFAST mostly writes.
_SIZES: dict[str, tuple[str, float]] = {
    **{
        prefix + unit: (quantity, size / 1e3)
        for prefix, size in _PREFIXES.items()
        for unit, quantity in {"N": "force", "Nm": "moment", "W": "power", "N/m": "line load", "Pa": "stress"}.items()
    },
    **{unit: ("length", size) for unit, size in {"m": 1.0, "cm": 1e-2, "mm": 1e-3}.items()},
    **{unit: ("angle", size) for unit, size in {"deg": 1.0, "rad": 360 / _TURN}.items()},
    **{unit: ("rotation", size) for unit, size in {"rpm": 1.0, "rad/s": 60 / _TURN, "deg/s": 1 / 6}.items()},
}


def conversion(unit: str, to: str) -> float | None:
    """The factor from one unit to another; None where they measure different things."""
    (quantity, size), (wanted, wanted_size) = _size(unit), _size(to)
    return size / wanted_size if quantity == wanted else None


def common_unit(files_by_unit: Mapping[str, int]) -> str:
    """Of the quantity that most files give: OpenFAST's usual unit if any file has it, else the most frequent."""

    def rank(unit: str) -> tuple[int, bool, int]:
        alike = sum(files for other, files in files_by_unit.items() if conversion(other, unit))
        return alike, _size(unit)[1] == 1, files_by_unit[unit]

    return max(sorted(files_by_unit), key=rank)


@cache
def _size(unit: str) -> tuple[str, float]:
    plain = re.sub(r"(?<=N)\W{1,2}(?=m$)(?<!/)|[\s^]|\*\*", "", unit).replace("sec", "s")
    # Only the letter case tells MW from mW, but RPM and KW are plain.
    alike = [name for name in _SIZES if name.lower() == plain.lower() and not name.startswith("M")]
    return _SIZES.get(plain) or (_SIZES[alike[0]] if alike else (plain.lower(), 1.0))
