"""Farm surrogates, and the comparison of regressors."""

from typing import TYPE_CHECKING

import dagster as dg
import polars as pl

from assets.build import Build, LeftOut, Result
from assets.declare import (
    FARM_PARTITIONS,
    inputs,
    optional_inputs,
    outputs,
)
from assets.farm.inputs import NEEDS_DEFLECTION, cases_of, farm_of, floris_input_of, has_layout
from assets.fitted import model_row
from assets.previews import scores_on
from assets.skipping import skip_unchanged
from resources.fingerprints import seed_for
from sql.catalogue.evaluation import metrics_of
from sql.catalogue.farm import (
    FARM_CASES,
    FARM_PREDICTIONS,
    FARM_TURBINES,
    FLORIS_INPUT,
)
from sql.catalogue.meta import models_of

if TYPE_CHECKING:
    from models.farm.cases import Cases
    from models.farm.comparison import Contest
    from models.farm.surrogates import FarmModel

STUDY = "farm"
MODELS, METRICS, COMPARISON_METRICS = models_of(STUDY), metrics_of(STUDY), metrics_of("farm_comparison")


@dg.multi_asset(
    **outputs(MODELS, FARM_PREDICTIONS, METRICS, group="farm", kind="pytorch"),
    ins=inputs(farm_cases=FARM_CASES) | optional_inputs(turbines=FARM_TURBINES, floris_input=FLORIS_INPUT),
    partitions_def=FARM_PARTITIONS,
)
@skip_unchanged(
    settings=lambda folder: folder.farm.surrogate.steps, preview=scores_on(MODELS, METRICS, "rmse_kw", "farm_power_kw")
)
def farm_surrogates(
    build: Build, farm_cases: pl.LazyFrame, turbines: pl.LazyFrame, floris_input: pl.LazyFrame
) -> Result:
    """Trains the models that stand in for FLORIS, and scores them on cases that they have not seen."""
    from models.estimator import TooFewRows
    from models.farm import study
    from models.farm.surrogates import FarmModel

    cases, seed = cases_of(farm_cases, turbines), seed_for(STUDY, build.first_name)
    unfitted = study.unfitted_models(
        farm_of(turbines, floris_input) if has_layout(turbines) else None, build.farm.surrogate.steps, seed
    )
    tasks = [(name, model, study.training_cases(name, cases), seed) for name, model in unfitted.items()]
    try:
        fits = build.map_cached(
            _fit, tasks, "training farm models", key=lambda task: (task[0], task[1].get_params(), task[2])
        )
    except TooFewRows as reason:
        raise LeftOut(f"The farm's surrogates need more FLORIS results. {reason}") from None
    models = pl.concat(fit["model"] for fit in fits)
    fitted = {name: FarmModel.from_bytes(state) for name, state in models.select("model", "state").iter_rows()}
    predictions, scores = study.evaluate(fitted, cases)
    predictions = predictions.with_columns(pl.col(r"^(mean|p\d\d)_k[wn]$").round(3))  # short decimals compress
    metrics = pl.concat([scores, *(fit["time"] for fit in fits)])
    return Result({MODELS: models, FARM_PREDICTIONS: predictions, METRICS: metrics.drop("campaign")})


def _fit(task: tuple[str, "FarmModel", "Cases", int]) -> dict[str, pl.DataFrame]:
    from models.farm.study import fit_timed

    name, model, cases, seed = task
    seconds = fit_timed(name, model, cases)
    return {
        "time": seconds,
        "model": model_row(STUDY, name, model, cases.to_rows(), seed=seed, target="power_kw, thrust_kn"),
    }


@dg.multi_asset(
    **outputs(COMPARISON_METRICS, group="farm", kind="scikitlearn"),
    ins=inputs(farm_cases=FARM_CASES, turbines=FARM_TURBINES, floris_input=FLORIS_INPUT),
    partitions_def=FARM_PARTITIONS,
)
@skip_unchanged()
def farm_comparison(
    build: Build, farm_cases: pl.LazyFrame, turbines: pl.LazyFrame, floris_input: pl.LazyFrame
) -> Result:
    """Sets the farm paper's regressors against each other in the wind scenarios of the settings."""
    from models.farm.comparison import contests_of
    from resources.simulators.floris_wakes import can_steer

    contests, unusable = contests_of(cases_of(farm_cases, turbines), farm_of(turbines, floris_input))
    if not contests and not unusable:
        if not can_steer(floris_input_of(floris_input)):
            raise LeftOut(f"The comparison of regressors varies the yaw, so it {NEEDS_DEFLECTION}")
        raise LeftOut(
            "The comparison of regressors was not asked for. To run it, give scenarios in the farm's settings."
        )
    scores = build.map_cached(_compare, contests, "comparing regressors")
    metrics = pl.concat(frames["metrics"].drop("campaign") for frames in scores) if scores else pl.DataFrame()
    return Result(
        {COMPARISON_METRICS: metrics},
        left_out=dict.fromkeys(unusable, "It needs more cases for which FLORIS gives a finite answer."),
    )


def _compare(contest: "Contest") -> dict[str, pl.DataFrame]:
    from models.farm.comparison import compare

    return {"metrics": compare(contest)}
