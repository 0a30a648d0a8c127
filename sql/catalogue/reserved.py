"""Tables of the buoy, offshore-power, fatigue and load-forecast studies. No step fills them yet.

They exist, empty, so that a query on them runs and keeps running.
"""

from sql.catalogue import scada, sim
from sql.catalogue.common import CAMPAIGN, CASE_ID, IS_EXTRAPOLATED, MEAN_KW, MODEL, MONTH, SITE, SPLIT
from sql.catalogue.scada import TIME, TURBINE
from sql.catalogue.schema import Column, Table

STATION = Column("station", "VARCHAR", "Name of the buoy's folder in the inbox")
EMPTY = "Empty in this release."

BUOY_WIND = Table(
    "buoy.wind",
    f"One interval of a buoy's wind at one height. {EMPTY}",
    (
        STATION,
        TIME,
        Column("height_m", "DOUBLE", "Height above the sea", "m"),
        scada.WIND_SPEED_MS,
        scada.WIND_SPEED_STD_MS,
        scada.WIND_DIRECTION_DEG,
    ),
)
BUOY_METOCEAN = Table(
    "buoy.metocean",
    f"One interval of a buoy's waves and weather. {EMPTY}",
    (
        STATION,
        TIME,
        sim.WAVE_HEIGHT_M,
        sim.WAVE_PERIOD_S,
        sim.WAVE_DIRECTION_DEG,
        scada.AIR_TEMPERATURE_C,
        scada.AIR_PRESSURE_PA,
        scada.RELATIVE_HUMIDITY_PCT,
    ),
)
OFFSHORE_POWER = Table(
    "predictions.offshore_power",
    f"One buoy record, as one model predicts a turbine's power in it. {EMPTY}",
    (
        STATION,
        TIME,
        MODEL,
        MEAN_KW,
        Column("std_kw", "DOUBLE", "Predicted standard deviation of power", "kW"),
        IS_EXTRAPOLATED,
    ),
)
FATIGUE = Table(
    "predictions.fatigue",
    f"One record's fatigue load in one channel, as one model predicts it. {EMPTY}",
    (SITE, TURBINE, TIME, sim.CHANNEL, MODEL, IS_EXTRAPOLATED),
)
LOAD_FORECAST = Table(
    "predictions.load_forecast",
    f"One forecast of a blade load. {EMPTY}",
    (CAMPAIGN, CASE_ID, sim.CHANNEL, MODEL, SPLIT),
)
FATIGUE_DAMAGE = Table(
    "analysis.fatigue_damage",
    f"One turbine's fatigue damage in one channel and month. {EMPTY}",
    (SITE, TURBINE, sim.CHANNEL, MONTH),
)
