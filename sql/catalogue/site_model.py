"""The site model: what every study of a site reads instead of the raw sensors."""

from sql.catalogue.common import SITE
from sql.catalogue.scada import (
    INTERVAL_S,
    TIME,
    TURBINE,
    TURBULENCE_INTENSITY,
    WIND_DIRECTION_DEG,
    WIND_SPEED_MS,
    WIND_SPEED_STD_MS,
)
from sql.catalogue.schema import Column, Table

IS_NORTH_KNOWN = Column("is_north_known", "BOOLEAN", "The directions in which wakes appear have shown true north")
SENSOR_OFFSET_DEG = Column(
    "sensor_offset_deg",
    "DOUBLE",
    "How far clockwise of the truth the turbine's direction reads now; subtract it. NULL if north is not known",
    "deg",
)

IS_TURBULENCE_MEASURED = Column("is_turbulence_measured", "BOOLEAN", "The records give the turbulence")

NORTH_OFFSETS = Table(
    "analysis.north_offsets",
    "One day of one turbine's direction sensor.",
    (
        SITE,
        TURBINE,
        Column("day", "DATE", "The day, in UTC"),
        Column("north_offset_deg", "DOUBLE", "How far clockwise of offset_basis the direction reads", "deg"),
        Column("offset_basis", "VARCHAR", "wakes (true north, by the anemometers), neighbours, or NULL for nothing"),
        Column("correction_deg", "DOUBLE", "What the site model subtracts from the day's directions", "deg"),
        IS_NORTH_KNOWN,
        SENSOR_OFFSET_DEG,
        Column(
            "direction_signal", "VARCHAR", "What is read: nacelle_direction_deg with the vane, or wind_direction_deg"
        ),
    ),
    key=("site", "turbine", "day"),
)
SITE_WIND = Table(
    "analysis.site_wind",
    "One interval of the free wind at a site.",
    (
        SITE,
        TIME,
        INTERVAL_S,
        WIND_SPEED_MS.meaning_here("Mean of the turbines in the free stream; without any, the median of all"),
        Column("normalised_wind_speed_ms", "DOUBLE", "The same, normalised to 1.225 kg/m³", "m/s"),
        WIND_DIRECTION_DEG.meaning_here("Mean of the turbines' north-corrected directions"),
        TURBULENCE_INTENSITY.meaning_here("Of the turbines in the free stream, or else from ambient_turbulence"),
        IS_TURBULENCE_MEASURED,
        Column("free_turbines", "INTEGER", "Turbines with valid records and no other turbine upwind"),
        Column("running_turbines", "INTEGER", "Turbines that produce"),
    ),
    key=("site", "time"),
)
SITE_TURBULENCE = Table(
    "analysis.site_turbulence",
    "The free wind's turbulence at one wind speed, in the training period.",
    (
        SITE,
        WIND_SPEED_MS.meaning_here("Centre of a bin of 1 m/s"),
        TURBULENCE_INTENSITY.meaning_here("The median of analysis.site_wind, or else from ambient_turbulence"),
        IS_TURBULENCE_MEASURED,
    ),
    key=("site", "wind_speed_ms"),
)
TURBINE_STATES = Table(
    "analysis.turbine_states",
    "One record of scada.records: what the turbine does, and the wind that it stands in.",
    (
        SITE,
        TURBINE,
        TIME,
        Column(
            "state",
            "VARCHAR",
            "normal; idle in light wind; doubtful (it produces, but the record is invalid or excluded); curtailed; "
            "stopped; or unknown",
        ),
        Column("is_running", "BOOLEAN", "The turbine produces, curtailed or not"),
        WIND_DIRECTION_DEG.meaning_here("The turbine's north-corrected direction, or else the site's"),
        Column("is_free_stream", "BOOLEAN", "No turbine stands upwind, by IEC 61400-12-1 and the site's direction"),
        Column("is_upwind_normal", "BOOLEAN", "No turbine upwind is stopped, curtailed or in an unknown state"),
        Column("is_wake_absent", "BOOLEAN", "The nearest turbine whose wake would add turbulence is stopped"),
        WIND_SPEED_STD_MS.meaning_here("Standard deviation of the wind at the turbine, wakes included"),
        Column("turbulence_source", "VARCHAR", "measured, layout, layout_mean or ambient"),
    ),
    key=("site", "turbine", "time"),
)
