"""The power-curve study."""

from sql.catalogue.common import ACTUAL_KW, IS_EXTRAPOLATED, MEAN_KW, MODEL, P05_KW, P50_KW, P95_KW, SITE, SPLIT
from sql.catalogue.evaluation import metrics_of
from sql.catalogue.meta import models_of
from sql.catalogue.scada import TIME, TURBINE, WIND_SPEED_MS
from sql.catalogue.schema import Column, Table

POWER = Table(
    "predictions.power",
    "One valid record, as one power-curve model predicts it.",
    (
        SITE,
        TURBINE,
        TIME,
        MODEL,
        SPLIT,
        ACTUAL_KW,
        MEAN_KW.meaning_here("Predicted mean power, from training rows alone"),
        P05_KW.meaning_here("5 % quantile of measured power, calibrated on earlier records"),
        P50_KW.meaning_here("Predicted median power, from training rows alone"),
        P95_KW.meaning_here("95 % quantile of measured power, calibrated on earlier records"),
        IS_EXTRAPOLATED,
    ),
    key=("site", "turbine", "time", "model"),
)
POWER_BY_SPEED = Table(
    "predictions.power_by_speed",
    "The rows of predictions.power in one wind-speed bin, averaged.",
    (
        SITE,
        TURBINE,
        MODEL,
        SPLIT,
        WIND_SPEED_MS.meaning_here("Centre of the 0.5 m/s bin of measured wind speed"),
        Column("n", "BIGINT", "Number of records in the bin"),
        ACTUAL_KW,
        MEAN_KW,
        P05_KW,
        P50_KW,
        P95_KW,
    ),
    key=("site", "turbine", "model", "split", "wind_speed_ms"),
)
INPUT_IMPORTANCE = Table(
    "evaluation.input_importance",
    "What one candidate input is worth to one turbine's power curve.",
    (
        SITE,
        TURBINE,
        MODEL,
        Column("input", "VARCHAR", "Name of the input"),
        Column("importance_pct", "DOUBLE", "How much higher the validation RMSE is without the input", "%"),
        Column("is_used", "BOOLEAN", "The fitted model uses the input"),
    ),
    key=("site", "turbine", "model", "input"),
)
POWER_CURVE_METRICS = metrics_of("power_curve")
POWER_CURVE_MODELS = models_of("power_curve")

TRAINING_ROWS = Table("work.power_curve_training", "One record with wind from before the test period.")
EXPECTED_POWER = Table(
    "work.expected_power",
    "One record with usable wind, stopped or not, and the power that its training period leads one to expect.",
    (
        TURBINE,
        TIME,
        Column("expected_kw", "DOUBLE", "Mean of multi_input_gp", "kW"),
    ),
)
