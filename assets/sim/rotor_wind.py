"""The wind across the rotor as channels of a case, from its TurbSim field."""

import numpy as np
import polars as pl

from models.forecast.rotor_wind import SPOKES, Rotor, along_spokes, on_arrival
from resources.errors import RefusedFile
from resources.readers.simulation import openfast, turbsim
from resources.simulators.openfast.deck import Deck
from resources.simulators.openfast.turbines import TURBINES

SHIPPED_FILE = "rotor_wind.parquet"
_SHIPPED_STEP_MS = 1 / 64


def reference_rotor(turbine: str) -> Rotor:
    known = TURBINES[turbine]
    return Rotor(known.rotor_radius_m, known.hub_height_m, known.overhang_m, known.tilt_deg, known.cone_deg)


def rotor_of(deck: Deck) -> Rotor:
    radius_m, *others = map(deck["ElastoDyn"].number, ("TipRad", "OverHang", "ShftTilt", "PreCone(1)", "NacYaw"))
    return Rotor(radius_m, deck.hub_height_m, *others)


def spoke_winds(field: turbsim.WindField, rotor: Rotor, time_s: np.ndarray) -> dict[str, np.ndarray]:
    """Raises ValueError if the field is too small for the rotor."""
    spokes = along_spokes(field.component(0), field.y_m, field.z_m, rotor)
    arrived = on_arrival(spokes, field.step_s, field.mean_wind_ms, rotor, time_s, field.is_periodic)
    return dict(zip(SPOKES, arrived.T, strict=True))


def with_rotor_wind(output: bytes, field: bytes, deck: Deck) -> bytes:
    """A run's `.outb` with the spokes as further channels, since its field is too large to keep."""
    time_s = openfast.read(output, "case.outb").time_s
    try:
        winds = spoke_winds(turbsim.read(field, "wind.bts"), rotor_of(deck), time_s)
    except (ValueError, RefusedFile):
        return output
    return openfast.with_channels(output, winds, "m/s")


def to_shipped(series: pl.DataFrame) -> pl.DataFrame:
    """From rows of `sim.series` to a column per spoke."""
    rounded = series.with_columns(((pl.col("value") / _SHIPPED_STEP_MS).round() * _SHIPPED_STEP_MS).cast(pl.Float32))
    return rounded.pivot("channel", index=["case_id", "time_s"], values="value", sort_columns=True).sort(
        "case_id", "time_s"
    )


def from_shipped(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.unpivot(index=["case_id", "time_s"], variable_name="channel")
