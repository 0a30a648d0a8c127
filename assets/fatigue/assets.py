"""The fatigue study on a campaign: its cases, its surrogates, and their scores."""

from typing import TYPE_CHECKING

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
from models.fatigue.targets import LOAD_MARK
from resources.fingerprints import seed_for
from resources.folders import Folder
from resources.settings.fatigue import FatigueStudySettings
from resources.simulators.openfast import reference
from sql.catalogue.fatigue import FATIGUE_CASES, FATIGUE_METRICS, FATIGUE_MODELS, FATIGUE_RUNS, FATIGUE_TURBINE
from sql.catalogue.sim import CASES, CHANNEL_STATS, DAMAGE_EQUIVALENT_LOADS, STEADY_WIND_MS

if TYPE_CHECKING:
    from models.fatigue.study import Trial

STUDY = "fatigue"
FEWEST_CASES = 30
TESTING_DESIGN = "test"
# The paper's six, each with the channel that stands in where it is absent.
USUAL_LOADS = (
    ("RootMxb1", "RootMxc1"),
    ("RootMyb1", "RootMyc1"),
    ("YawBrMxp", "YawBrMxn"),
    ("YawBrMyp", "YawBrMyn"),
    ("TwrBsMxt",),
    ("TwrBsMyt",),
)
SIGNALS = ("GenPwr", "RotSpeed", "RootMyc1", "YawBrTAxp", "YawBrTAyp", "YawBrTAccl")
DIGITS = 5  # of a target's largest value, in the predictions that are kept
_CASE_COLUMNS = ("case_id", "law", "is_training", "wind_speed_ms", "wind_speed_std_ms")


@dg.multi_asset(
    **outputs(FATIGUE_RUNS, FATIGUE_TURBINE, group="fatigue"),
    ins=inputs(all_cases=CASES, statistics=CHANNEL_STATS, equivalent_loads=DAMAGE_EQUIVALENT_LOADS),
    partitions_def=CAMPAIGN_PARTITIONS,
)
@skip_unchanged(settings=lambda folder: (folder.campaign.fatigue, _laws(folder)))
def fatigue_cases(
    build: Build, all_cases: pl.LazyFrame, statistics: pl.LazyFrame, equivalent_loads: pl.LazyFrame
) -> Result:
    """Each finished case in turbulent wind, with its equivalent loads and ten-minute statistics."""
    settings = build.campaign.fatigue or FatigueStudySettings.model_validate({})
    if build.campaign.reference == "blade_loads" and build.campaign.fatigue is None:
        raise LeftOut(
            "The fatigue study was not run, because these cases tie turbulence to wind speed. To run it anyway, "
            f"add a section [campaigns.{build.name}.fatigue] to windhouse.toml."
        )
    if build.campaign.reference == "fatigue_yaw" and build.campaign.fatigue is None:
        raise LeftOut("The fatigue study was not run, because these cases are for the effect of yaw alone.")
    is_turbulent = (pl.col("wind_speed_ms") > 0) & (pl.col("wind_speed_std_ms") > STEADY_WIND_MS)
    cases = all_cases.collect().filter(is_turbulent, status="succeeded")
    cases = cases.with_columns(
        law=pl.col("design").replace_strict(_laws(build), default=None, return_dtype=pl.String),
        is_training=pl.col("design").ne_missing(TESTING_DESIGN),
    )
    loads = _chosen(equivalent_loads.collect().join(cases, "case_id", "semi"), settings.channels)
    runs = cases.select(_CASE_COLUMNS).join(_as_columns(loads), "case_id").drop_nulls(loads["target"].unique())
    if (count := runs["is_training"].sum()) < FEWEST_CASES:
        wanted = ", ".join(settings.channels or [names[0] for names in USUAL_LOADS])
        raise LeftOut(
            f"The fatigue study needs {FEWEST_CASES} finished cases in turbulent wind with loads of {wanted}, "
            f"and there are {count}."
        )
    signals = statistics.collect().filter(pl.col("channel").is_in(SIGNALS))
    signals = signals.unpivot(["mean", "std"], index=["case_id", "channel"])
    runs = runs.join(
        _as_columns(signals.with_columns(target=pl.format("{}_{}", "channel", "variable"))), "case_id", "left"
    )
    usable = [name for name in _targets(runs) if not runs[name].has_nulls() and runs[name].n_unique() > 1]
    runs = runs.select(*_CASE_COLUMNS, *usable).sort("case_id")
    turbine = {"rated_wind_ms": settings.rated_wind_ms or _rated_wind(runs), "iterations": settings.paper_iterations}
    return Result({FATIGUE_RUNS: runs, FATIGUE_TURBINE: pl.DataFrame([turbine])})


def _laws(folder: Folder) -> dict[str, str]:
    return {
        design.name: design.law for design in reference.resolve(folder.campaign).designs if design.kind == "wind_bins"
    }


def _chosen(loads: pl.DataFrame, channels: list[str] | None) -> pl.DataFrame:
    """Of the usual loads, only blades are modelled above m = 4, unless the campaign has no lower exponent."""
    channel, exponent = pl.col("channel"), pl.col("wohler_exponent")
    if channels:
        loads = loads.filter(channel.str.to_lowercase().is_in([name.lower() for name in channels]))
    else:
        usual = [next((name for name in names if name in loads["channel"]), "") for names in USUAL_LOADS]
        loads = loads.filter(channel.is_in(usual), channel.str.starts_with("Root") | (exponent == exponent.min()))
    label = exponent.cast(pl.String).str.strip_suffix(".0")
    return loads.select("case_id", target=channel + LOAD_MARK + label, value="equivalent_load")


def _as_columns(values: pl.DataFrame) -> pl.DataFrame:
    return values.pivot("target", index="case_id", values="value", sort_columns=True)


def _targets(runs: pl.DataFrame) -> list[str]:
    return [name for name in runs.columns if name not in _CASE_COLUMNS]


def _rated_wind(runs: pl.DataFrame) -> float | None:
    from models.fatigue.consumption import rated_wind

    if "GenPwr_mean" not in runs.columns:
        return None
    power = runs["GenPwr_mean"].to_numpy()
    return rated_wind(runs["wind_speed_ms"].to_numpy(), power, power.max())


@dg.multi_asset(
    **outputs(FATIGUE_MODELS, FATIGUE_CASES, FATIGUE_METRICS, group="fatigue", kind="pytorch"),
    ins=inputs(fatigue_runs=FATIGUE_RUNS, turbine=FATIGUE_TURBINE),
    partitions_def=CAMPAIGN_PARTITIONS,
)
@skip_unchanged(preview=scores_on(FATIGUE_MODELS, FATIGUE_METRICS, "nrmse_pct", "RootMyb1_del_m10"))
def fatigue_models(build: Build, fatigue_runs: pl.LazyFrame, turbine: pl.LazyFrame) -> Result:
    """Fits every model on the training cases, cross-validates it, and tests each law of sampling on the other."""
    from models.fatigue.study import Trial, scores, trials
    from models.rounding import rounded

    runs, iterations = fatigue_runs.collect(), turbine.collect()["iterations"].item()
    cases, common = runs.filter("is_training"), (_targets(runs), iterations, seed_for(STUDY))
    kept = Trial(TESTING_DESIGN, cases, runs.filter(~pl.col("is_training")), *common)
    answers = build.map_cached(_run, [kept, *trials(cases, *common)], "fitting load surrogates")
    predictions = pl.concat(answer["predictions"] for answer in answers)
    shown = predictions.select(name for name in predictions.columns if name in FATIGUE_CASES.column_names)
    shown = shown.with_columns(rounded(pl.col("mean", r"^p\d\d$"), pl.col("actual").abs().max().over("target"), DIGITS))
    return Result(
        {
            FATIGUE_MODELS: answers[0]["models"],
            FATIGUE_CASES: shown.sort("target", "variant", "case_id", "model"),
            FATIGUE_METRICS: scores(predictions),
        }
    )


def _run(trial: "Trial") -> dict[str, pl.DataFrame]:
    from models.fatigue.study import DRAWS, fit_all, predict_all

    is_kept = trial.variant == TESTING_DESIGN
    fitted = fit_all(trial.training, trial.targets, trial.paper_iterations, trial.seed, DRAWS if is_kept else 0)
    frames = {"predictions": predict_all(fitted, trial.held_out, trial.variant)}
    if is_kept:
        frames["models"] = pl.concat(
            model_row(STUDY, name, model, trial.training, seed=trial.seed, target=target)
            for target, models in fitted.items()
            for name, model in models.items()
        )
    return frames
