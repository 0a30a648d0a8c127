"""The offshore-power study: its cases, its models, and their scores on cases that they have not seen."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import dagster as dg
import polars as pl

from assets.build import Build, LeftOut, Result
from assets.declare import (
    CAMPAIGN_PARTITIONS,
    inputs,
    outputs,
)
from assets.fitted import model_row
from assets.previews import scores_on
from assets.skipping import skip_unchanged
from resources.fingerprints import seed_for
from resources.folders import Folder
from resources.settings.offshore import OffshoreSettings
from resources.simulators.openfast import reference
from resources.simulators.openfast.turbines import TURBINES
from sql.catalogue.offshore import (
    OFFSHORE_CASES,
    OFFSHORE_IMPORTANCE,
    OFFSHORE_METRICS,
    OFFSHORE_MODELS,
    OFFSHORE_RUNS,
    OFFSHORE_SETUP,
    OFFSHORE_TURBINE,
)
from sql.catalogue.sim import CAMPAIGNS, CASES, CHANNEL_STATS, STEADY_WIND_MS

if TYPE_CHECKING:
    from models.evaluation import Study

STUDY = "offshore_power"
FEWEST_CASES = 40
CALM_WAVES_M = 0.25
WEEK = "buoy_week"
# Designs of the shipped campaign that are scored apart. Those that only test are never trained on.
EVERYDAY, ONLY_TESTING = "everyday_seas", ("paper_table_2", WEEK)
# What a case that does not state an input is taken to have had.
UNSTATED = {"yaw_error_deg": 0, "air_density_kgm3": 1.225, "wave_height_m": 0, "wave_period_s": 10}


def _request(folder: Folder) -> OffshoreSettings | None:
    """The study's settings, where they or a buoy ask for it."""
    is_named = any(buoy.campaign == folder.name for buoy in folder.settings.buoys.values())
    return folder.campaign.offshore_power or (OffshoreSettings.model_validate({}) if is_named else None)


def _serves_buoys_only(folder: Folder) -> bool:
    """Whether it is the shipped campaign, and in the workspace only because a buoy needs its models."""
    return folder.campaign.reference == "offshore" and folder.name not in folder.settings.campaigns


def _week_files(folder: Folder) -> list[bytes]:
    tables = (CASES, CHANNEL_STATS) if folder.campaign.reference == "offshore" else ()
    return [path.read_bytes() for table in tables for path in reference.table_files(WEEK, table.name)]


@dg.multi_asset(
    **outputs(OFFSHORE_RUNS, OFFSHORE_TURBINE, group="offshore"),
    ins=inputs(campaigns=CAMPAIGNS, cases=CASES, statistics=CHANNEL_STATS),
    partitions_def=CAMPAIGN_PARTITIONS,
)
@skip_unchanged(settings=lambda folder: (_request(folder), _week_files(folder)))
def offshore_cases(build: Build, campaigns: pl.LazyFrame, cases: pl.LazyFrame, statistics: pl.LazyFrame) -> Result:
    """Each finished case's inputs, with the mean and standard deviation of its power."""
    request, campaign = _request(build), campaigns.collect().row(0, named=True)
    runs = _runs(cases.collect(), statistics.collect())
    has_turbulence = bool((runs["wind_speed_std_ms"] > STEADY_WIND_MS).any())
    if request is None and (has_turbulence or not (runs["wave_height_m"] > 0).any()):
        raise LeftOut(
            "The offshore-power study needs cases with waves in steady wind. To run it on other cases, "
            f"add a section [campaigns.{build.name}.offshore_power] to windhouse.toml."
        )
    from models.offshore.study import sample_cases

    finished = runs.height
    if build.campaign.reference != "offshore":
        runs = sample_cases(runs.with_columns(variant=pl.lit(None, pl.String)), seed_for(STUDY))
    counts = {"cases_finished": finished, "cases_used": runs.height}
    is_training = ~pl.col("variant").is_in(ONLY_TESTING).fill_null(False)
    if (count := runs.filter(is_training, pl.col("mean_power_kw") > 0).height) < FEWEST_CASES:
        raise LeftOut(
            f"The offshore-power study needs {FEWEST_CASES} finished cases with a wind speed and GenPwr above 0 kW, "
            f"and there are {count}."
        )
    if week := _week_files(build):
        runs = pl.concat([runs, _runs(*map(pl.read_parquet, week))])
    settings, turbine = request or OffshoreSettings.model_validate({}), TURBINES.get(campaign["turbine_model"])
    rated = settings.rated_power_kw or (turbine.rated_power_kw if turbine else runs["mean_power_kw"].max())
    facts = settings.model_dump() | {
        "rated_power_kw": rated,
        "hub_height_m": settings.hub_height_m or (turbine or TURBINES["iea15_floating"]).hub_height_m,
        "has_regular_waves": (settings.waves or campaign["waves"]) == "regular",
        "has_turbulence": has_turbulence,
        **counts,
    }
    return Result({OFFSHORE_RUNS: runs.with_columns(is_training=is_training), OFFSHORE_TURBINE: pl.DataFrame([facts])})


def _runs(cases: pl.DataFrame, statistics: pl.DataFrame) -> pl.DataFrame:
    from models.offshore.conditions import folded

    power = statistics.filter(channel="GenPwr", unit="kW").select("case_id", mean_power_kw="mean", std_power_kw="std")
    rows = cases.filter(status="succeeded").join(power.drop_nulls(), "case_id").drop_nulls("wind_speed_ms")
    rows = rows.with_columns(pl.col(name).fill_null(value) for name, value in UNSTATED.items())
    return rows.sort("case_id").select(
        "case_id",
        pl.when(pl.col("design").is_in([EVERYDAY, *ONLY_TESTING])).then("design").alias("variant"),
        pl.col("wind_speed_ms", "wind_speed_std_ms", "wave_height_m", "wave_period_s", "^air_.*$"),
        "relative_humidity_pct",
        folded(pl.col("yaw_error_deg", "wave_direction_deg").fill_null(0)),
        "mean_power_kw",
        "std_power_kw",
    )


@dg.multi_asset(
    **outputs(OFFSHORE_MODELS, OFFSHORE_SETUP, OFFSHORE_IMPORTANCE, group="offshore", kind="scipy"),
    ins=inputs(runs=OFFSHORE_RUNS, turbine_facts=OFFSHORE_TURBINE),
    partitions_def=CAMPAIGN_PARTITIONS,
)
@skip_unchanged()
def offshore_models(build: Build, runs: pl.LazyFrame, turbine_facts: pl.LazyFrame) -> Result:
    """Fits the kept models on all training cases, and finds which inputs matter to them."""
    from models.offshore.importance import yaw_thresholds
    from models.offshore.study import KEPT_LADDER, MEAN, STD

    turbine, cases = turbine_facts.collect(), runs.filter("is_training").collect()
    tasks = [
        (_study(target, KEPT_LADDER[target], cases, turbine), target, cases, seed_for(STUDY)) for target in (MEAN, STD)
    ]
    answers = build.map_cached(
        _fit, tasks, "fitting offshore models", key=lambda task: (list(task[0].models), task[1:])
    )
    calm = cases.filter(pl.col("wave_height_m") < CALM_WAVES_M)
    low, high = yaw_thresholds(cases["air_density_kgm3"])
    setup = turbine.select(name for name in turbine.columns if name in OFFSHORE_SETUP.column_names).with_columns(
        *(column for answer in answers for column in answer["facts"]),
        calm_water_std_kw=calm.select(pl.col("std_power_kw").pow(2).mean().sqrt()).to_series(),
        density_leads_below_deg=low,
        yaw_leads_above_deg=high,
    )
    return Result(
        {
            OFFSHORE_MODELS: pl.concat(answer["models"] for answer in answers),
            OFFSHORE_SETUP: setup,
            OFFSHORE_IMPORTANCE: pl.concat(answer["importance"] for answer in answers),
        }
    )


@dg.multi_asset(
    **outputs(OFFSHORE_CASES, OFFSHORE_METRICS, group="offshore"),
    ins=inputs(runs=OFFSHORE_RUNS, turbine_facts=OFFSHORE_TURBINE, models=OFFSHORE_MODELS),
    partitions_def=CAMPAIGN_PARTITIONS,
)
@skip_unchanged(
    settings=_serves_buoys_only, preview=scores_on(OFFSHORE_MODELS, OFFSHORE_METRICS, "nrmse_pct", "mean_power")
)
def offshore_scores(build: Build, runs: pl.LazyFrame, turbine_facts: pl.LazyFrame, models: pl.LazyFrame) -> Result:
    """Cross-validates every model, and scores the kept ones on the cases that only test."""
    from models.estimator import Estimator
    from models.offshore import study as offshore

    turbine, kept = turbine_facts.collect(), models.filter("is_kept").collect()
    cases, testing = runs.filter("is_training").collect(), runs.filter(~pl.col("is_training")).collect()
    predictions, scores, is_short = [], [], _serves_buoys_only(build)
    for target in (offshore.MEAN, offshore.STD):
        compared = offshore.KEPT_LADDER[target] if is_short else offshore.whole_ladder(target)
        study = _study(target, compared, cases, turbine)
        mapper = build.mapper(f"cross-validating {target}")
        parts = [offshore.cross_validate(study, cases, seed_for(STUDY), mapper)]
        if testing.height:
            states = kept.filter(target=target)["model", "state"].iter_rows()
            fitted = {name: Estimator.from_bytes(state) for name, state in states}
            unfolded = testing.with_columns(fold=pl.lit(None, pl.Int64))
            parts.append(study.predict(fitted, unfolded, offshore.KEPT_WITH_CASES))
        predictions.append(pl.concat(parts).with_columns(target=pl.lit(target)))
        scores.append(offshore.scores(study, predictions[-1], cases, turbine["rated_power_kw"].item()))
    to_the_watt = pl.col(r"^(mean|p\d\d)_kw$").round(3)  # short decimals compress
    how = f'To score those too, add a section [campaigns.{build.name}] with reference = "offshore" to windhouse.toml.'
    return Result(
        {
            OFFSHORE_CASES: pl.concat(predictions).with_columns(to_the_watt).sort("target", "case_id", "model"),
            OFFSHORE_METRICS: pl.concat(scores),
        },
        left_out={"the paper's GPs on other sets of inputs": f"No buoy needs them. {how}"} if is_short else {},
    )


def _study(target: str, ladder: Iterable[str], cases: pl.DataFrame, turbine: pl.DataFrame) -> "Study":
    from models.offshore.study import declare

    varied = [name for name in cases.columns if not cases[name].has_nulls() and cases[name].n_unique() > 1]
    return declare(target, ladder if turbine["ladder"].item() else (), varied)


def _fit(task: tuple["Study", str, pl.DataFrame, int]) -> dict[str, pl.DataFrame]:
    from models.offshore import importance
    from models.offshore.study import BEST, KEPT_LADDER, MEAN

    study, target, cases, seed = task
    fitted: dict[str, Any] = study.fit(cases, seed)
    headline = cases.filter(pl.col("variant").is_null())
    measures = {name: importance.from_length_scales(fitted[name]) for name in KEPT_LADDER[target] if name in fitted}
    measures[BEST] = importance.from_variance(fitted[BEST], headline if headline.height else cases, seed)
    if target == MEAN:
        facts = {"yaw_exponent": fitted[BEST].curve_.yaw_exponent if cases["yaw_error_deg"].n_unique() > 1 else None}
    else:
        facts = {"polynomial": fitted["polynomial"].formula()}
    rows = [model_row(STUDY, name, model, cases, seed=seed, target=target) for name, model in fitted.items()]
    labelled = [part.with_columns(target=pl.lit(target), model=pl.lit(name)) for name, part in measures.items()]
    return {"models": pl.concat(rows), "importance": pl.concat(labelled), "facts": pl.DataFrame([facts])}
