"""Tables of a Siemens SCADA database (tblSCTurbine, tblSCTurGrid, ...), which each hold a few signals."""

from resources.readers.reading import Reading
from resources.readers.scada.records import read_records
from resources.readers.table.grid import Grid
from resources.readers.table.tabular import Dialect
from resources.settings.reading import ReadOptions

DIALECT = Dialect(
    headers={
        "wind_speed_ms": "wtc_AcWindSp_mean",
        "wind_speed_std_ms": "wtc_AcWindSp_stddev",
        "power_kw": "wtc_ActPower_mean",
        "wind_direction_deg": "wtc_ActualWindDirection_mean",
        "nacelle_direction_deg": "wtc_NacelPos_mean",
        "pitch_deg": "wtc_PitcPosA_mean",
        "rotor_speed_rpm": "wtc_MainSRpm_mean",
        "air_temperature_c": "wtc_AmbieTmp_mean",
    },
    units={"power_kw": "kW"},
    stamp="end",
)


def sniff(grid: Grid, options: ReadOptions) -> bool:
    return is_table(grid, "wtc")


def is_table(grid: Grid, prefix: str) -> bool:
    """The turbines' columns start with wtc, and the masts' with met."""
    return grid.has("TimeStamp", "StationId") and any(header.lower().startswith(prefix) for header in grid.headers)


def read(grid: Grid, options: ReadOptions) -> Reading:
    return read_records(grid, options, "siemens", DIALECT)
