"""The multi-fidelity study."""

from sql.catalogue.common import IS_EXTRAPOLATED, MEAN_KW, MODEL, P05_KW, P50_KW, P95_KW, SITE
from sql.catalogue.evaluation import metrics_of
from sql.catalogue.meta import models_of
from sql.catalogue.scada import POWER_KW, TIME, TURBINE, WIND_SPEED_MS
from sql.catalogue.schema import Column, Table

_CURVE_OF = TURBINE.meaning_here("The turbine that the curve is for; NULL for the farm's common curve")

POWER_CURVES = Table(
    "predictions.power_curves",
    "One model's power at one wind speed, with an interval for measured power.",
    (SITE, _CURVE_OF, MODEL, WIND_SPEED_MS, MEAN_KW, P05_KW, P50_KW, P95_KW, IS_EXTRAPOLATED),
)
MULTI_FIDELITY_POINTS = Table(
    "evaluation.multi_fidelity_points",
    "One measured record that was drawn to train a multi-fidelity curve.",
    (
        SITE,
        _CURVE_OF,
        Column("draw", "INTEGER", "Number of the random draw; the kept curves come from draw 1"),
        Column("pick", "INTEGER", "Place in the draw, from 1; a model on n points has the first n"),
        Column("measured_turbine", "VARCHAR", "The turbine that the record comes from"),
        TIME,
        WIND_SPEED_MS,
        POWER_KW,
    ),
)
MULTI_FIDELITY_SETUP = Table(
    "evaluation.multi_fidelity_setup",
    "How the multi-fidelity study was run at one site.",
    (
        SITE,
        Column("low_fidelity_source", "VARCHAR", "The curve that the models start from, in words"),
        Column("split_rule", "VARCHAR", "Which rows train and which test, in words"),
        Column("counts_flagged_rows", "BOOLEAN", "Stops and other flagged rows train and test too"),
    ),
    key=("site",),
)
MULTI_FIDELITY_METRICS = metrics_of("multi_fidelity")
MULTI_FIDELITY_MODELS = models_of("multi_fidelity")

LOW_FIDELITY_CURVE = Table("work.low_fidelity_curve", "The curve that a site's multi-fidelity models start from.")
MULTI_FIDELITY_TEST_ROWS = Table("work.multi_fidelity_test_rows", "One record that the curves are scored on.")
LEARNING_MODELS = Table("work.multi_fidelity_learning_models", "One fitted model behind the learning curve.")
