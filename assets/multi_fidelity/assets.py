"""The multi-fidelity study: fitting its curves, scoring them, and predicting with them."""

from typing import TYPE_CHECKING, NamedTuple

import dagster as dg
import polars as pl

from assets.build import Build, LeftOut, Result
from assets.declare import (
    SITE_PARTITIONS,
    inputs,
    outputs,
)
from assets.fitted import model_row
from assets.multi_fidelity.points import study_settings
from assets.previews import scores_on
from assets.skipping import skip_unchanged
from resources.fingerprints import seed_for
from sql.catalogue.multi_fidelity import (
    LEARNING_MODELS,
    LOW_FIDELITY_CURVE,
    MULTI_FIDELITY_METRICS,
    MULTI_FIDELITY_MODELS,
    MULTI_FIDELITY_POINTS,
    MULTI_FIDELITY_TEST_ROWS,
    POWER_CURVES,
)
from sql.catalogue.scada import TURBINES

if TYPE_CHECKING:
    from models.multi_fidelity.curves import TabulatedCurve

STUDY = "multi_fidelity"
# Longer test periods are scored on a fixed random sample; a metric's `n` tells its size.
MOST_HEADLINE_ROWS = 500_000
MOST_LEARNING_ROWS = 30_000


class Fit(NamedTuple):
    """All that one set of models depends on. `variant` is None for the kept curves."""

    curve: pl.DataFrame
    points: pl.DataFrame
    seed: int
    turbine: str | None
    variant: str | None
    draw: int


class Scoring(NamedTuple):
    models: pl.DataFrame
    rows: pl.DataFrame
    rated_power_kw: float
    turbine: str | None


@dg.multi_asset(
    **outputs(MULTI_FIDELITY_MODELS, POWER_CURVES, LEARNING_MODELS, group="multi_fidelity", kind="scipy"),
    ins=inputs(drawn_points=MULTI_FIDELITY_POINTS, low_fidelity=LOW_FIDELITY_CURVE),
    partitions_def=SITE_PARTITIONS,
)
@skip_unchanged(settings=lambda folder: folder.site.multi_fidelity)
def multi_fidelity_models(build: Build, drawn_points: pl.LazyFrame, low_fidelity: pl.LazyFrame) -> Result:
    """Fits the baselines and the three GPs for the farm, for each turbine, and along the learning curve."""
    settings, curve = study_settings(build), low_fidelity.collect()
    kept, learning, left_out = [], [], {}
    for (turbine, draw), drawn in _draws(drawn_points).items():
        points, seed = drawn.select("wind_speed_ms", "power_kw"), seed_for(STUDY, build.first_name, turbine)
        if draw == 1:
            kept.append(Fit(curve, points.head(settings.points), seed, turbine, None, draw))
        for size in settings.learning_points_of(turbine):
            if size <= points.height:
                learning.append(Fit(curve, points.head(size), seed, turbine, str(size), draw))
            else:
                subject = f"learning curve of {turbine or 'the farm'} at {size} points"
                left_out[subject] = f"It needs more training records: only {points.height} can be drawn."
    answers = build.map_cached(_fit, [*kept, *learning], "fitting multi-fidelity curves")
    models = pl.concat(answer["models"] for answer in answers)
    is_kept = pl.col("variant").is_null()
    return Result(
        {
            MULTI_FIDELITY_MODELS: models.filter(is_kept).drop("draw"),
            POWER_CURVES: pl.concat(answer["curves"] for answer in answers[: len(kept)]),
            LEARNING_MODELS: models.filter(~is_kept).select("turbine", "variant", "draw", "model", "state"),
        },
        left_out=left_out,
    )


@dg.multi_asset(
    **outputs(MULTI_FIDELITY_METRICS, group="multi_fidelity"),
    ins=inputs(
        kept_models=MULTI_FIDELITY_MODELS,
        learning_models=LEARNING_MODELS,
        drawn_points=MULTI_FIDELITY_POINTS,
        test_rows=MULTI_FIDELITY_TEST_ROWS,
        turbine_table=TURBINES,
    ),
    partitions_def=SITE_PARTITIONS,
)
@skip_unchanged(preview=scores_on(MULTI_FIDELITY_MODELS, MULTI_FIDELITY_METRICS, "rmse_kw", "power_kw"))
def multi_fidelity_scores(
    build: Build,
    kept_models: pl.LazyFrame,
    learning_models: pl.LazyFrame,
    drawn_points: pl.LazyFrame,
    test_rows: pl.LazyFrame,
    turbine_table: pl.LazyFrame,
) -> Result:
    """Scores every curve on test rows that none of its draw's points is among."""
    from models.multi_fidelity.scores import mean_over_draws, unseen_rows

    rows = test_rows.collect()
    if rows.is_empty():
        raise LeftOut("Scoring the multi-fidelity curves needs test records with wind and power.")
    rows_of = {
        None: rows,
        **{name: part for (name,), part in rows.partition_by("turbine", as_dict=True).items()},
    }
    turbines = turbine_table.collect().filter(pl.col("turbine").is_in(rows["turbine"].unique().implode()))
    ratings = dict(turbines.select("turbine", "rated_power_kw").iter_rows())
    ratings[None] = turbines["rated_power_kw"].median()
    draws = _draws(drawn_points)

    def scoring(models: pl.DataFrame, turbine: str | None, draw: int, most: int) -> Scoring:
        points = draws[models["turbine"][0], draw]
        return Scoring(models, unseen_rows(rows_of[turbine], points, most), ratings[turbine], turbine)

    kept = kept_models.collect().partition_by("turbine", as_dict=True)
    headlines = [scoring(kept.get((name,), kept[None,]), name, 1, MOST_HEADLINE_ROWS) for name in rows_of]
    headlines = [headline for headline in headlines if headline.rows.height]
    scores = build.map(_score_kept, headlines, "scoring multi-fidelity curves")
    learning = [
        scoring(models, turbine, draw, MOST_LEARNING_ROWS)
        for (turbine, draw), models in _by_draw(learning_models.collect()).items()
        if turbine in rows_of
    ]
    if learning:
        scores.append(mean_over_draws(pl.concat(build.map(_score_learning, learning, "scoring the learning curve"))))
    return Result({MULTI_FIDELITY_METRICS: pl.concat(scores).drop("site", "campaign")})


def _by_draw(rows: pl.DataFrame) -> dict[tuple[str | None, int], pl.DataFrame]:
    return {
        (turbine, draw): part for (turbine, draw), part in rows.partition_by("turbine", "draw", as_dict=True).items()
    }


def _draws(points: pl.LazyFrame) -> dict[tuple[str | None, int], pl.DataFrame]:
    return _by_draw(points.collect().sort("turbine", "draw", "pick"))


def _fit(fit: Fit) -> dict[str, pl.DataFrame]:
    from models.multi_fidelity.low_fidelity import POWER, LowFidelityCurve
    from models.multi_fidelity.study import fit_curves, tabulate

    curves = fit_curves(LowFidelityCurve.from_frame(fit.curve), fit.points, fit.seed)
    models = pl.concat(
        model_row(
            STUDY,
            name,
            curve,
            fit.points,
            seed=fit.seed,
            target=POWER,
            turbine=fit.turbine,
            variant=fit.variant,
        )
        for name, curve in curves.items()
    )
    frames = {"models": models.with_columns(draw=fit.draw)}
    if fit.variant is None:
        frames["curves"] = tabulate(curves).with_columns(turbine=pl.lit(fit.turbine, pl.String))
    return frames


def load_curves(models: pl.DataFrame) -> dict[str, "TabulatedCurve"]:
    from models.multi_fidelity.curves import TabulatedCurve

    return {name: TabulatedCurve.from_bytes(state) for name, state in models.select("model", "state").iter_rows()}


def _score_kept(scoring: Scoring) -> pl.DataFrame:
    from models.multi_fidelity.scores import calibration_scores, shared_scores

    curves = load_curves(scoring.models)
    scores = [
        shared_scores(curves, scoring.rows, scoring.rated_power_kw),
        calibration_scores(curves, scoring.rows, by_level=scoring.turbine is None),
    ]
    return pl.concat(scores).with_columns(turbine=pl.lit(scoring.turbine, pl.String))


def _score_learning(scoring: Scoring) -> pl.DataFrame:
    from models.multi_fidelity.scores import LEARNING_METRICS, shared_scores

    return pl.concat(
        shared_scores(load_curves(models), scoring.rows, scoring.rated_power_kw, LEARNING_METRICS).with_columns(
            turbine=pl.lit(scoring.turbine, pl.String), variant=pl.lit(size)
        )
        for (size,), models in scoring.models.partition_by("variant", as_dict=True).items()
    )
