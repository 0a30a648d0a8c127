"""The load-forecast study."""

from sql.catalogue.common import CAMPAIGN, CASE_ID, MODEL, SPLIT, TARGET
from sql.catalogue.evaluation import metrics_of
from sql.catalogue.meta import models_of
from sql.catalogue.schema import Column, Table
from sql.catalogue.sim import CHANNEL, WOHLER_EXPONENT

FORECAST_SERIES = Table("work.forecast_series", "One step of one case, with a column for each channel.")
LOAD_FORECAST = Table(
    "predictions.load_forecast",
    "One step of one model's forecast of a blade-root moment in a test case.",
    (
        CAMPAIGN,
        CASE_ID,
        CHANNEL,
        MODEL,
        SPLIT,
        Column("mode", "VARCHAR", "forecast; or preview, where the coming wind and waves are known"),
        Column("start_s", "DOUBLE", "Simulated time at which the forecast starts", "s"),
        Column("lead_s", "DOUBLE", "From the start to the end of the step", "s"),
        Column("actual_knm", "DOUBLE", "The simulated moment, averaged over the step", "kN·m"),
        Column("mean_knm", "DOUBLE", "The forecast, to five digits of the window's largest moment", "kN·m"),
        Column("p05_knm", "DOUBLE", "Its 5 % quantile", "kN·m"),
        Column("p95_knm", "DOUBLE", "Its 95 % quantile", "kN·m"),
    ),
)
LOAD_EMULATION = Table(
    "predictions.load_emulation",
    "One step of a blade-root moment, rotor speed or pitch in a test case, emulated from wind and waves alone.",
    (
        CAMPAIGN,
        CASE_ID,
        CHANNEL,
        Column("time_s", "DOUBLE", "Simulated time at the start of the step", "s"),
        Column("simulated_value", "DOUBLE", "OpenFAST's mean over the step, in the channel's unit"),
        Column("emulated_value", "DOUBLE", "The emulator's"),
    ),
    key=("campaign", "case_id", "channel", "time_s"),
)
EMULATED_LOADS = Table(
    "evaluation.emulated_loads",
    "One model's equivalent load of a test case's series, at a cycle a second.",
    (
        CAMPAIGN,
        CASE_ID,
        CHANNEL,
        MODEL.meaning_here("emulator, or its baseline wind_statistics"),
        WOHLER_EXPONENT,
        Column("actual_knm", "DOUBLE", "Of the simulated series", "kN·m"),
        Column("mean_knm", "DOUBLE", "The model's", "kN·m"),
    ),
    key=("campaign", "case_id", "channel", "model", "wohler_exponent"),
)
FORECAST_CASES = Table(
    "evaluation.forecast_cases",
    "The part that one case plays in the load-forecast study.",
    (
        CAMPAIGN,
        CASE_ID,
        SPLIT.meaning_here("train, validation or test"),
        Column("step_s", "DOUBLE", "Length of a step of its series", "s"),
    ),
    key=("campaign", "case_id"),
)
FORECAST_FEATURES = Table(
    "evaluation.forecast_features",
    "How one signal goes with one load, in the training cases.",
    (
        CAMPAIGN,
        Column("input", "VARCHAR", "OpenFAST's name of the signal"),
        TARGET.meaning_here("OpenFAST's name of the load"),
        Column("correlation", "DOUBLE", "Median over cases of the largest size of their cross-correlation"),
        Column("lag_s", "DOUBLE", "Median time by which the load lags at that peak", "s"),
        Column("strong_share", "DOUBLE", "Share of cases in which the peak is at least 0.7"),
        Column("is_selected", "BOOLEAN", "That share is at least three quarters"),
        Column(
            "input_stationary_share", "DOUBLE", "Share of up to nine cases in which the ADF test rejects a unit root"
        ),
        Column("target_stationary_share", "DOUBLE", "The same for the load"),
    ),
    key=("campaign", "input", "target"),
)
FORECAST_LOSSES = Table(
    "evaluation.forecast_losses",
    "One epoch of one network's training.",
    (
        CAMPAIGN,
        MODEL,
        TARGET.meaning_here("The moment; NULL for a network of all moments"),
        Column("epoch", "INTEGER", "Counted from 1"),
        Column("training_loss", "DOUBLE", "Mean loss during the epoch"),
        Column("validation_loss", "DOUBLE", "Loss on the validation cases after it"),
    ),
)
FORECAST_METRICS = metrics_of("load_forecast")
FORECAST_MODELS = models_of("load_forecast")
