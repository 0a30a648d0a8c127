"""Measurements at a site.

Aliases are headers that mean the column in any file, best first. They are compared without letter case,
punctuation, unit, or a word such as "mean". Names that only one format uses are in that format's reader.
"""

from dataclasses import replace

from sql.catalogue.common import MESSAGE, SITE, STATUS
from sql.catalogue.schema import Column, Table


def _also(column: Column, aliases: str) -> Column:
    return replace(column, aliases=tuple(aliases.split(", ")))


TURBINE = _also(
    Column("turbine", "VARCHAR", "Name of the turbine"),
    "turbine name, wind turbine name, turbine id, wind turbine, wind turbine id, TurbID, turbine number, "
    "turbine no, WTG, WTG name, WTG id, WT, WT id, WEC, WEA, asset name, asset id, asset, station id, "
    "unit id, device name, device id, Anlage, éolienne, aerogenerador",
)
TIME = _also(
    Column("time", "TIMESTAMP", "Start of the interval, in UTC"),
    "timestamp, date time, date and time, timestamp start, start time, interval start, period start, "
    "Tmstamp, PCTimeStamp, DataTimeStamp, ts, Zeitstempel, Zeit, Uhrzeit, time of day",
)
INTERVAL_S = Column("interval_s", "INTEGER", "Length of the interval", "s")

WIND_SPEED_MS = _also(
    Column("wind_speed_ms", "DOUBLE", "Mean wind speed", "m/s", (0, 60)),
    "wind speed, nacelle wind speed, wind speed nacelle, hub wind speed, ambient wind speed, "
    "Amb_WindSpeed, WMET_HorWdSpd, wind velocity, wind spd, Wspd, Ws, wind, Windgeschwindigkeit, vitesse du vent, "
    "vitesse vent, velocidad del viento, velocidad viento",
)
WIND_SPEED_STD_MS = _also(
    Column("wind_speed_std_ms", "DOUBLE", "Standard deviation of wind speed", "m/s", (0, 15)),
    "wind speed std, nacelle wind speed std, ambient wind speed std, Amb_WindSpeed_Std, Wspd std, Ws std",
)
POWER_KW = _also(
    Column("power_kw", "DOUBLE", "Mean active power", "kW", (-1000, 30000)),
    "active power, power, power output, output power, real power, LV active power, grid power, "
    "grid production power, Grd_Prod_Pwr, WTUR_W, Patv, pwr, P, Wirkleistung, Leistung, puissance active, "
    "puissance, potencia activa, potencia, energy export, energy, production, energy production, active energy",
)
WIND_DIRECTION_DEG = _also(
    Column(
        "wind_direction_deg",
        "DOUBLE",
        "Direction that the wind comes from, clockwise from north",
        "deg",
        (0, 360),
    ),
    "wind direction, absolute wind direction, wind dir, Amb_WindDir_Abs, WMET_HorWdDir, Wa, Wd, Windrichtung",
)
YAW_ERROR_DEG = _also(
    Column("yaw_error_deg", "DOUBLE", "Wind direction relative to the nacelle", "deg", (-180, 180)),
    "yaw error, yaw misalignment, relative wind direction, vane position, vane position 1+2, vane angle, "
    "Amb_WindDir_Relative, WMET_HorWdDirRel, Va",
)
NACELLE_DIRECTION_DEG = _also(
    Column(
        "nacelle_direction_deg",
        "DOUBLE",
        "Direction of the nacelle, up to two turns either way",
        "deg",
        (-720, 720),
    ),
    "nacelle direction, nacelle position, nacelle angle, nacelle heading, yaw position, yaw angle, "
    "Nac_Direction, WNAC_Dir, Ndir, Ya, Gondelposition",
)
PITCH_DEG = _also(
    Column("pitch_deg", "DOUBLE", "Blade pitch angle", "deg", (-10, 120)),
    "pitch, pitch angle, blade pitch, blade pitch angle, blade angle, blade angle pitch position A, "
    "pitch angle A, pitch angle 1, Blds_PitchAngle, WROT_BlPthAngVal, Pab1, Ba",
)
ROTOR_SPEED_RPM = _also(
    Column("rotor_speed_rpm", "DOUBLE", "Rotor speed", "rpm", (-1, 100)),
    "rotor speed, rotor rpm, Rtr_RPM, WROT_RotSpd, Rs, Rotordrehzahl",
)
AIR_TEMPERATURE_C = _also(
    Column("air_temperature_c", "DOUBLE", "Air temperature", "°C", (-50, 60)),
    "air temperature, ambient temperature, outdoor temperature, outside temperature, external temperature, "
    "nacelle ambient temperature, air temp, ambient temp, outdoor temp, Amb_Temp, WMET_EnvTmp, Etmp, Ot, "
    "temperature, temp, Außentemperatur, Temperatur",
)
AIR_PRESSURE_PA = _also(
    Column("air_pressure_pa", "DOUBLE", "Air pressure", "Pa", (50000, 115000)),
    "air pressure, atmospheric pressure, barometric pressure, ambient pressure, surface pressure, pressure, Luftdruck",
)
RELATIVE_HUMIDITY_PCT = _also(
    Column("relative_humidity_pct", "DOUBLE", "Relative humidity", "%", (0, 100)),
    "relative humidity, humidity, air humidity, RelH, RH, Luftfeuchte",
)
AIR_DENSITY_KGM3 = _also(
    Column("air_density_kgm3", "DOUBLE", "Air density", "kg/m³", (0.6, 1.6)),
    "air density, density, rho, Luftdichte",
)
TURBULENCE_INTENSITY = _also(
    Column("turbulence_intensity", "DOUBLE", "Standard deviation of wind speed over its mean", "", (0, 2)),
    "turbulence, TI",
)
SHEAR_EXPONENT = _also(
    Column("shear_exponent", "DOUBLE", "Exponent of the power law of wind over height", "", (-2, 3)),
    "wind shear exponent, wind shear, shear",
)
BLADE_FLAP_MOMENT_KNM = _also(
    Column("blade_flap_moment_knm", "DOUBLE", "Mean flapwise moment at a blade's root", "kN·m"),
    "blade flap moment, flapwise moment, blade root flapwise moment, BL1_FlapMom",
)
TOWER_ACCELERATION_MS2 = _also(
    Column("tower_acceleration_ms2", "DOUBLE", "Mean size of the tower top's acceleration", "m/s²"),
    "tower acceleration, tower top acceleration, tower acceleration X",
)

MEASUREMENTS = (
    WIND_SPEED_MS, WIND_SPEED_STD_MS, POWER_KW, WIND_DIRECTION_DEG, YAW_ERROR_DEG, NACELLE_DIRECTION_DEG,
    PITCH_DEG, ROTOR_SPEED_RPM, AIR_TEMPERATURE_C, AIR_PRESSURE_PA, RELATIVE_HUMIDITY_PCT, AIR_DENSITY_KGM3,
    TURBULENCE_INTENSITY, SHEAR_EXPONENT, BLADE_FLAP_MOMENT_KNM, TOWER_ACCELERATION_MS2,
)  # fmt: skip
VALID_RANGES = {column.name: column.valid for column in MEASUREMENTS if column.valid}

FLAGS = Column(
    "flags",
    "VARCHAR[]",
    "Quality flags, such as missing, out_of_range, frozen, downtime, curtailed and outlier",
)
IS_VALID = Column("is_valid", "BOOLEAN", "Wind and power are usable and operation is normal")

RATED_POWER_KW = _also(
    Column("rated_power_kw", "DOUBLE", "Rated power", "kW"),
    "rated power, nominal power, rated capacity, capacity, Nennleistung",
)
X_M = _also(Column("x_m", "DOUBLE", "Position towards the east", "m"), "x, easting, UTM x, UTM easting")
Y_M = _also(Column("y_m", "DOUBLE", "Position towards the north", "m"), "y, northing, UTM y, UTM northing")
LATITUDE_DEG = _also(Column("latitude_deg", "DOUBLE", "Latitude", "deg", (-90, 90)), "latitude, lat")
LONGITUDE_DEG = _also(Column("longitude_deg", "DOUBLE", "Longitude", "deg", (-180, 360)), "longitude, lon, long, lng")
ELEVATION_M = _also(
    Column("elevation_m", "DOUBLE", "Height of the ground above sea level", "m"),
    "elevation, ground elevation, altitude, Ele",
)
HUB_HEIGHT_M = _also(
    Column("hub_height_m", "DOUBLE", "Height of the hub above the ground", "m"), "hub height, Nabenhöhe"
)
ROTOR_DIAMETER_M = _also(
    Column("rotor_diameter_m", "DOUBLE", "Rotor diameter", "m"), "rotor diameter, diameter, Rotordurchmesser"
)
TURBINE_FACTS = (
    RATED_POWER_KW,
    X_M,
    Y_M,
    LATITUDE_DEG,
    LONGITUDE_DEG,
    ELEVATION_M,
    HUB_HEIGHT_M,
    ROTOR_DIAMETER_M,
)

END_TIME = _also(
    Column("end_time", "TIMESTAMP", "End of the event, in UTC; NULL where it is not known"),
    "timestamp end, time end, interval end, period end",
)
CODE = _also(Column("code", "VARCHAR", "The manufacturer's status code"), "status code, alarm code, event code")
IEC_CATEGORY = Column("iec_category", "VARCHAR", "Category of IEC 61400-26, where the log gives one")
CONTRACT_CATEGORY = _also(
    Column("contract_category", "VARCHAR", "Category under the service contract, where the log gives one"),
    "service contract category, contractual category",
)
CATEGORY = _also(
    Column("category", "VARCHAR", "The log's own category of any other kind"), "stop category, alarm category"
)
COMPONENT = Column("component", "VARCHAR", "The part of the turbine that the log names")
EVENT_FACTS = (STATUS, CODE, MESSAGE, IEC_CATEGORY, CONTRACT_CATEGORY, CATEGORY, COMPONENT)
DURATION_S = Column("duration_s", "DOUBLE", "Length of an event, in a log without ends", "s")
ENERGY_KWH = _also(
    Column("energy_kwh", "DOUBLE", "Energy at the plant's meter during the interval", "kWh"),
    "net energy, metered energy, plant energy, energy",
)
AVAILABILITY_LOSS_KWH = _also(
    Column("availability_loss_kwh", "DOUBLE", "Energy lost to downtime, as the plant's file states it", "kWh"),
    "availability loss, availability",
)
CURTAILMENT_LOSS_KWH = _also(
    Column("curtailment_loss_kwh", "DOUBLE", "Energy lost to curtailment, as the plant's file states it", "kWh"),
    "curtailment loss, curtailment",
)
METER_READINGS = (ENERGY_KWH, AVAILABILITY_LOSS_KWH, CURTAILMENT_LOSS_KWH)

# What the `columns` and `units` of a site's settings may name.
FILE_COLUMNS = (
    TURBINE,
    TIME,
    *MEASUREMENTS,
    *TURBINE_FACTS,
    *METER_READINGS,
    END_TIME,
    DURATION_S,
    *EVENT_FACTS,
)

RECORDS = Table(
    "scada.records",
    "One interval of one turbine.",
    (SITE, TURBINE, TIME, INTERVAL_S, *MEASUREMENTS, FLAGS, IS_VALID),
    key=("site", "turbine", "time"),
)
TURBINES = Table(
    "scada.turbines",
    "One turbine, from the site's asset table or from its records.",
    (
        SITE,
        TURBINE,
        *TURBINE_FACTS,
        Column("rated_power_is_estimated", "BOOLEAN", "The rating was estimated from training rows"),
        Column("air_density_source", "VARCHAR", "How the turbine's air density was obtained"),
    ),
    key=("site", "turbine"),
)
SITES = Table(
    "scada.sites",
    "One site and its split into training and test rows.",
    (
        SITE,
        Column("test_from", "TIMESTAMP", "Rows before this time train the models, the others test them"),
        Column(
            "test_from_is_pinned",
            "BOOLEAN",
            "The settings give test_from, so it does not move as data arrives",
        ),
        Column(
            "settled_until",
            "TIMESTAMP",
            "On a large site, new records leave the flags and states before this time as they are. Else NULL",
        ),
    ),
    key=("site",),
)
STATUS_EVENTS = Table(
    "scada.status_events",
    "One event of a turbine's status log.",
    (
        SITE,
        TURBINE,
        TIME.meaning_here("Start of the event, in UTC"),
        END_TIME,
        *EVENT_FACTS,
        Column(
            "kind",
            "VARCHAR",
            "event, with its own end if any; state, which holds until the next; or failure, which has one stamp",
        ),
    ),
)
PLANT_METER = Table(
    "scada.plant_meter",
    "One interval of the plant's meter.",
    (SITE, TIME, INTERVAL_S, *METER_READINGS),
    key=("site", "time"),
)
REFERENCE_CURVES = Table(
    "scada.reference_curves",
    "One point of a data-sheet power curve in the site's folder.",
    (
        SITE,
        Column("curve", "VARCHAR", "Path of the curve's file within the site's folder"),
        WIND_SPEED_MS,
        POWER_KW,
    ),
)
