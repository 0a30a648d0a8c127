"""Each turbine's power curves: training rows, fits, predictions and scores."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

import dagster as dg
import polars as pl

from assets.build import Build, LeftOut, Result
from assets.declare import (
    SITE_PARTITIONS,
    inputs,
    outputs,
)
from assets.events import Read
from assets.fitted import model_row
from assets.periods import Period, in_periods, periods_of, version_until
from assets.previews import pooled_test_scores, rounded_scores
from assets.skipping import skip_unchanged
from resources import plugins
from resources.executors import map_in_threads
from resources.fingerprints import seed_for
from resources.store.cache import Frames
from sql.catalogue.power_curve import (
    EXPECTED_POWER,
    INPUT_IMPORTANCE,
    POWER,
    POWER_BY_SPEED,
    POWER_CURVE_METRICS,
    POWER_CURVE_MODELS,
    TRAINING_ROWS,
)
from sql.catalogue.scada import RECORDS, SITES, TURBINES, VALID_RANGES
from sql.catalogue.schema import Table

if TYPE_CHECKING:
    from models.evaluation import Study
    from models.power_curve.base import PowerCurve


@dg.multi_asset(
    **outputs(TRAINING_ROWS, group="power_curve"),
    ins=inputs(records=RECORDS, sites=SITES),
    partitions_def=SITE_PARTITIONS,
)
@skip_unchanged()
def power_curve_training_rows(build: Build, records: pl.LazyFrame, sites: pl.LazyFrame) -> Result:
    """Sets the training period's records apart, so that new test records refit nothing."""
    test_from = _test_from(sites)

    def step(period: Period, _: Frames) -> Frames:
        return {TRAINING_ROWS.name: _weather_and_power(period.rows_of(records))}

    training = Period(datetime.min, test_from, version_until(build, RECORDS, test_from))
    return Result(in_periods(build, step, [training], [TRAINING_ROWS], "selecting training rows", None)[0])


@dg.multi_asset(
    **outputs(POWER_CURVE_MODELS, INPUT_IMPORTANCE, group="power_curve", kind="scikitlearn"),
    ins=inputs(training_rows=TRAINING_ROWS, turbines=TURBINES),
    partitions_def=SITE_PARTITIONS,
)
@skip_unchanged(settings=lambda folder: [folder.site.power_curve, folder.site.analysis.exclude])
def fit_power_curves(build: Build, training_rows: pl.LazyFrame, turbines: pl.LazyFrame) -> Result:
    """Fits each turbine's power curves on its valid training records."""
    from models.quality import each_turbine

    training = _wanted(build, training_rows).collect()
    rows = dict(each_turbine(training))
    tasks = [
        (
            turbine,
            _without_empty_columns(rows.get(turbine, training.clear())),
            seed_for("power_curve", build.first_name, turbine),
            {"rated_power_kw": rated_power_kw, **build.site.power_curve.model_dump()},
        )
        for turbine, rated_power_kw in turbines.select("turbine", "rated_power_kw").collect().iter_rows()
    ]
    answers = build.map_cached(_fit, tasks, "fitting power curves")
    left_out = {
        turbine: reason for answer in answers if "left_out" in answer for turbine, reason in answer["left_out"].rows()
    }
    fitted = [answer for answer in answers if "models" in answer]
    if not fitted:
        raise LeftOut(next(iter(left_out.values()), "Power curves need records of wind speed and power."))
    importance = _gather(fitted, "importance")

    return Result(
        {POWER_CURVE_MODELS: _gather(fitted, "models"), INPUT_IMPORTANCE: importance},
        metadata={POWER_CURVE_MODELS: {"turbines fitted": len(fitted), "turbines left out": len(left_out)}},
        left_out=left_out,
    )


def _preview(read: Read) -> dict[Table, dict]:
    from assets.power_curve.plots import error_plot, importance_plot, site_curve_plot
    from resources.report.stills import still

    metrics, importance = read(POWER_CURVE_METRICS), read(INPUT_IMPORTANCE)
    scores, curve = (
        rounded_scores(pooled_test_scores(metrics), "rmse_kw", "coverage_90"),
        {"plot": still([site_curve_plot(read(POWER_BY_SPEED))])},
    )
    return {
        POWER_CURVE_MODELS: scores | curve,
        POWER: scores | curve,
        POWER_BY_SPEED: curve,
        POWER_CURVE_METRICS: scores | {"plot": still([error_plot(metrics)])} if scores else {},
        INPUT_IMPORTANCE: {"plot": still([importance_plot(importance)])} if importance.height else {},
    }


@dg.multi_asset(
    **outputs(POWER, POWER_BY_SPEED, POWER_CURVE_METRICS, EXPECTED_POWER, group="power_curve"),
    ins=inputs(records=RECORDS, sites=SITES, training_rows=TRAINING_ROWS, models=POWER_CURVE_MODELS),
    partitions_def=SITE_PARTITIONS,
)
@skip_unchanged(preview=_preview)
def predict_power(
    build: Build, records: pl.LazyFrame, sites: pl.LazyFrame, training_rows: pl.LazyFrame, models: pl.LazyFrame
) -> Result:
    """Predicts each record with every power curve, and scores the curves on the test period."""
    from models.power_curve.features import HISTORY, with_history
    from models.power_curve.predictions import mean_by_speed, predict_period
    from models.power_curve.study import score_site
    from models.splits import TEST, TRAIN

    test_from, stored, time = _test_from(sites), models.collect(), pl.col("time")
    curves: dict[str, dict[str, PowerCurve]] = defaultdict(dict)
    for row in stored.iter_rows(named=True):
        curves[row["turbine"]][row["model"]] = _loaded(row, _wanted(build, training_rows))
    rest: pl.DataFrame | None = None

    def step(period: Period, before: Frames) -> Frames:
        nonlocal rest
        if rest is None:  # all later periods follow, so their records are read at once
            rest = _weather_and_power(records.filter(time >= period.start - HISTORY))
        rows = with_history(rest.filter(time >= period.start - HISTORY, time < period.end))
        split = TRAIN if period.start < test_from else TEST
        found = predict_period(
            curves, rows.filter("has_usable_wind", time >= period.start), split, before.get(split), map_in_threads
        )
        tables = {POWER.name: found.predictions, EXPECTED_POWER.name: found.expected}
        return tables | {"by_speed": found.by_speed, "sums": found.sums, split: found.calibrations}

    periods = periods_of(build, RECORDS, test_from)
    tables, answers = in_periods(build, step, periods, (POWER, EXPECTED_POWER), "predicting power", (stored, test_from))
    by_speed, metrics = mean_by_speed(_gather(answers, "by_speed")), score_site(_gather(answers, "sums"))
    return Result({**tables, POWER_BY_SPEED: by_speed, POWER_CURVE_METRICS: metrics})


def _wanted(build: Build, training_rows: pl.LazyFrame) -> pl.LazyFrame:
    return training_rows.with_columns(pl.col("is_valid") & ~build.site.analysis.excluded())


def _loaded(row: Mapping[str, Any], training: pl.LazyFrame) -> "PowerCurve":
    """A curve that could not be stored is fitted again, on the same rows with the same seed, to be scored."""
    from models.power_curve.base import PowerCurve
    from models.power_curve.features import with_history

    if row["is_kept"]:
        return PowerCurve.from_bytes(row["state"])
    rows = with_history(_without_empty_columns(training.filter(turbine=row["turbine"]).collect())).filter("is_valid")
    settings = {key: value for key, value in json.loads(row["settings"]).items() if key not in ("regressor", "seed")}
    study, name = _study(), row["model"]
    curve = replace(study, models={name: study.models[name]}).fit(rows, row["seed"], **settings)[name]
    assert isinstance(curve, PowerCurve)
    return curve


def _test_from(sites: pl.LazyFrame) -> datetime:
    times = sites.collect()["test_from"].drop_nulls()
    if times.is_empty():
        raise LeftOut("Power curves need records of wind speed and power.")
    return times[0]


def _weather_and_power(records: pl.LazyFrame) -> pl.DataFrame:
    """The records that have a wind speed, with impossible values of the models' inputs made null."""
    from models.power_curve.features import MEASURED
    from models.quality import null_outside_range

    return (
        records.select(
            "turbine",
            "time",
            "power_kw",
            "is_valid",
            *(null_outside_range(name, VALID_RANGES) for name in MEASURED),
            has_usable_wind=~pl.col("flags").list.contains("unusable_wind"),
        )
        .filter(pl.col("wind_speed_ms").is_not_null())
        .collect()
    )


def _without_empty_columns(rows: pl.DataFrame) -> pl.DataFrame:
    """What a worker needs of one turbine's rows: less to hash, and less to send."""
    from models.power_curve.features import MEASURED

    return rows.drop("turbine", *(name for name in MEASURED if rows[name].null_count() == rows.height))


def _gather(answers: Iterable[Frames], name: str) -> pl.DataFrame:
    return pl.concat([answer[name] for answer in answers] or [pl.DataFrame()])


def _study() -> "Study":
    """Our curves, and those of plugins."""
    from models.power_curve.regressor import RegressorCurve
    from models.power_curve.study import STUDY

    added = {name: partial(RegressorCurve, regressor) for name, regressor in plugins.power_curves().items()}
    return replace(
        STUDY, models={**STUDY.models, **{name: added[name] for name in sorted(added.keys() - STUDY.models)}}
    )


def _fit(task: tuple[str, pl.DataFrame, int, Mapping[str, Any]]) -> Frames:
    from models.estimator import TooFewRows
    from models.power_curve.features import with_history
    from models.power_curve.study import STUDY, input_importance

    turbine, rows, seed, settings = task
    rows = with_history(rows).filter("is_valid")
    try:
        fitted = _study().fit(rows, seed, **settings)
    except TooFewRows as reason:
        return {"left_out": pl.DataFrame({"turbine": [turbine], "reason": [str(reason)]})}
    return {
        "models": pl.concat(
            model_row(STUDY.name, name, model, rows, seed=seed, target=STUDY.target, turbine=turbine)
            for name, model in fitted.items()
        ),
        "importance": input_importance(fitted).with_columns(turbine=pl.lit(turbine)),
    }
