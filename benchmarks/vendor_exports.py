"""Files with the real headers of vendor_headers.toml above synthetic values, and whether they are read right."""

import re
import tomllib
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl

from resources.errors import WindhouseError
from resources.readers.files import read_file
from resources.readers.reading import Reading
from resources.settings.reading import ReadOptions

ROWS = 600
RIGHT, REFUSED, MISREAD, INCOMPLETE = "right", "refused", "misread", "incomplete"
_LABEL = re.compile(r"(=?)(\w+)(@[\d.]+)?(?:\*([\d.e-]+))?([+-][\d.]+)?(?::(.*))?")
_TIMES = ("time", "end_time")
_WORDED = ("status", "category", "component", "text")


@dataclass(frozen=True)
class Label:
    """`=wind_speed_ms@80*3.6` must be read, as the wind at 80 m, and is in km/h. `time+3:%H:%M` is 3 h ahead."""

    is_wanted: bool
    kind: str
    height: str
    factor: float
    offset: float
    pattern: str

    @classmethod
    def of(cls, text: str) -> "Label":
        found = _LABEL.fullmatch(text)
        assert found, text
        return cls(bool(found[1]), found[2], found[3] or "", float(found[4] or 1), float(found[5] or 0), found[6] or "")

    @property
    def cells(self) -> pl.Expr:
        values = pl.col(self.kind)
        if self.kind in _TIMES:
            return (values + timedelta(hours=self.offset)).dt.strftime(self.pattern or "%Y-%m-%d %H:%M:%S")
        return values * self.factor + self.offset if (self.factor, self.offset) != (1, 0) else values


@dataclass(frozen=True)
class Export:
    """`holds` is the role that its rows belong to; `above` and `below` are the lines around the header."""

    name: str
    batch: int
    columns: dict[str, str]
    source: str = ""
    first_try: str = ""
    holds: str = "records"
    file: str = "export.csv"
    separator: str = ","
    above: str = ""
    below: str = ""
    step_s: int = 600

    @property
    def labels(self) -> dict[str, Label]:
        return {header: Label.of(label) for header, label in self.columns.items()}

    @property
    def values(self) -> pl.DataFrame:
        turbines = ["WT01", "WT02"] if "=turbine" in self.columns.values() else ["WT01"]
        return pl.concat(_one_turbine(name, self.holds == "status_events", self.step_s) for name in turbines)

    @property
    def content(self) -> bytes:
        cells = self.values.select(label.cells.alias(str(at)) for at, label in enumerate(self.labels.values()))
        rows = cells.write_csv(include_header=False, float_precision=4, separator=self.separator)
        return f"{self.above}{self.separator.join(self.columns)}\n{self.below}{rows}".encode()

    def outcome(self) -> str:
        try:
            reading = read_file(self.file, self.content, ReadOptions())
        except WindhouseError:
            return REFUSED
        if self.holds not in reading.tables:
            return f"{MISREAD}: as {next(iter(reading.tables))}"
        if wrong := self._wrong(reading):
            return f"{MISREAD}: {', '.join(wrong)}"
        wanted = {label.kind + label.height for label in self.labels.values() if label.is_wanted}
        missed = sorted(wanted - reading.columns.keys())
        return f"{INCOMPLETE}: {', '.join(missed)}" if missed else RIGHT

    def _wrong(self, reading: Reading) -> list[str]:
        """The columns that come from another header, or whose values differ in size or time."""
        rows, labels, truth, wrong = reading.tables[self.holds], self.labels, self.values, []
        for key, header in reading.columns.items():
            name = key.partition("@")[0]
            if name in _TIMES:
                is_right = set(rows[name]) == set(truth[name])
            elif header not in labels or name not in truth.columns or (self.holds, name) == ("weather", "turbine"):
                is_right = True
            elif key != labels[header].kind + labels[header].height * ("@" in key):
                is_right = False
            elif name in rows.columns and truth[name].dtype == pl.Float64:
                is_right = bool(np.isclose(rows[name].mean(), truth[name].mean(), rtol=0.01))
            else:
                is_right = True
            wrong += [] if is_right else [key]
        return wrong


def exports() -> list[Export]:
    return [Export(name, **fields) for name, fields in _described().items() if name != "real_files"]


def real_files() -> list[dict]:
    return _described()["real_files"]


def _described() -> dict:
    return tomllib.loads(Path(__file__).with_name("vendor_headers.toml").read_text(encoding="utf-8"))


@cache
def _one_turbine(name: str, is_log: bool, step_s: int) -> pl.DataFrame:
    """Every kind of value that a label may name."""
    random, row = np.random.default_rng(int(name[-1])), np.arange(ROWS)

    def noise(size: float) -> np.ndarray:
        return random.normal(0, size, ROWS)

    wind = np.abs(8 + 4 * np.sin(row / 40) + noise(1))
    power = np.clip(1.3 * wind**3, 0, 2000) * (wind > 3) + noise(12)
    direction, rotor = (200 + 120 * np.sin(row / 90) + noise(8)) % 360, np.clip(1.5 * wind, 6, 15)
    seconds = random.integers(1, 150, ROWS).cumsum() * 60 if is_log else row * step_s
    times = [datetime(2024, 3, 14) + timedelta(seconds=int(second)) for second in seconds]
    lengths = random.integers(1, 15, ROWS) * 60
    return pl.DataFrame(
        {
            "time": times,
            "end_time": [time + timedelta(seconds=int(length)) for time, length in zip(times, lengths, strict=True)],
            **{"duration_s": lengths, "turbine": name, "serial": f"U113-{name}", "site": "Hill", "zero": 0},
            **{"index": row + ROWS * (name != "WT01"), "six_hundred": 600},
            **{"state": random.integers(0, 4, ROWS), "code": random.integers(1, 90, ROWS)},
            "message": [f"Alarm {number % 9} came" for number in row],
            **{name: random.choice([f"{name} {letter}" for letter in "ABC"], ROWS) for name in _WORDED},
            **{"wind_speed_ms": wind, "wind_speed_std_ms": wind / 9, "wind_max": 1.4 * wind, "power_kw": power},
            **{"wind_min": 0.6 * wind, "other_wind": 0.8 * wind + noise(0.5), "possible_power": 1.05 * power + 20},
            **{"eastward_wind_ms": -wind * np.sin(np.radians(direction)), "direction_std": 8 + noise(1)},
            **{"northward_wind_ms": -wind * np.cos(np.radians(direction)), "small": np.abs(noise(0.3))},
            **{"power_max": 1.2 * power + 30, "power_std": power / 10, "energy": power / 6, "current": 0.8 * power},
            **{"counter": 1e6 + np.cumsum(power / 6), "reactive": noise(40), "hot": 35 + power / 100 + noise(1)},
            **{"wind_direction_deg": direction, "nacelle_direction_deg": (direction + noise(4)) % 360},
            **{"yaw_error_deg": 1 + noise(6), "twist": noise(200), "pitch_deg": np.clip(3 * (wind - 11), 0, None)},
            **{"rotor_speed_rpm": rotor, "generator": 100 * rotor, "hydraulic": 200 + noise(3)},
            **{"air_temperature_c": 9 + noise(2), "air_pressure_pa": 98_000 + noise(200)},
            **{"relative_humidity_pct": 70 + noise(5), "air_density_kgm3": 1.2 + noise(0.01)},
            "turbulence_intensity": 0.11 + noise(0.01),
        }
    )
