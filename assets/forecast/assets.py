"""The load-forecast study on a campaign's series: split, feature selection, models and scores."""

from typing import TYPE_CHECKING, Any, NamedTuple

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
from resources.progress import progress
from resources.settings.forecast import ForecastSettings
from sql.catalogue.forecast import (
    EMULATED_LOADS,
    FORECAST_CASES,
    FORECAST_FEATURES,
    FORECAST_LOSSES,
    FORECAST_METRICS,
    FORECAST_MODELS,
    FORECAST_SERIES,
    LOAD_EMULATION,
    LOAD_FORECAST,
)
from sql.catalogue.sim import CASES, DAMAGE_EQUIVALENT_LOADS, ROTOR_WIND, SERIES

if TYPE_CHECKING:
    from models.forecast.emulator import Emulator
    from models.forecast.windows import Forecaster

STUDY = "load_forecast"
FEWEST_CASES = 5
VALIDATION_STRIDE = 10


def _settings(folder: Folder) -> ForecastSettings:
    return folder.campaign.load_forecast or ForecastSettings.model_validate({})


def _by_channel(rows: pl.LazyFrame) -> pl.DataFrame:
    key, series = ["case_id", "time_s"], rows.select("case_id", "time_s", "channel", "value").collect()
    channels = sorted(series.partition_by("channel", as_dict=True).items())
    steps = [part.select(key) for _, part in channels]
    if steps and all(map(steps[0].equals, steps)):  # as is usual, and then many times faster than a pivot
        return steps[0].with_columns(part["value"].alias(name) for (name,), part in channels).sort(key)
    return series.pivot("channel", index=key, values="value", sort_columns=True).sort(key)


def _of_split(steps: pl.LazyFrame, splits: pl.LazyFrame, split: str) -> pl.DataFrame:
    """The steps of these cases, without the channels that none of them has."""
    rows = steps.join(splits.filter(split=split), "case_id", "semi", maintain_order="left").collect()
    return rows.select(column.name for column in rows if column.count())


@dg.multi_asset(
    **outputs(FORECAST_CASES, FORECAST_FEATURES, FORECAST_SERIES, group="forecast"),
    ins=inputs(series=SERIES, rotor_wind=ROTOR_WIND),
    partitions_def=CAMPAIGN_PARTITIONS,
)
@skip_unchanged()
def forecast_cases(build: Build, series: pl.LazyFrame, rotor_wind: pl.LazyFrame) -> Result:
    """Splits the cases, and finds in the training cases which signals go with which loads."""
    if series.head(1).collect().is_empty():
        raise LeftOut(
            "Load forecasts need time series of the blade-root moments. "
            f"To keep them, add a section [campaigns.{build.name}.series] to windhouse.toml."
        )
    from models.forecast.rotor_wind import SPOKES
    from models.forecast.selection import select_features
    from models.forecast.study import split_cases
    from models.forecast.windows import MOMENTS, SIGNALS, STEPS

    wide = _by_channel(pl.concat([series.filter(~pl.col("channel").is_in(SPOKES)), rotor_wind]))
    needed = [name for name in (*MOMENTS, *SIGNALS) if name in wide.columns]
    whole = wide.drop_nulls(needed).filter(pl.len().over("case_id") >= 2 * STEPS)
    if (count := whole["case_id"].n_unique() * bool(set(MOMENTS) & set(needed))) < FEWEST_CASES:
        raise LeftOut(
            f"Load forecasts need {FEWEST_CASES} cases with {2 * STEPS} steps of one of {', '.join(MOMENTS)}, "
            f"and there are {count}."
        )
    step_s = whole.select(pl.col("time_s").diff().over("case_id").median().round(6)).item()
    cases = split_cases(whole["case_id"], seed_for(STUDY)).with_columns(step_s=step_s)
    training = whole.join(cases.filter(split="train"), "case_id", "semi", maintain_order="left")
    features = select_features(training, step_s, build.mapper("testing for stationarity"))
    return Result({FORECAST_CASES: cases, FORECAST_FEATURES: features, FORECAST_SERIES: wide})


class Fit(NamedTuple):
    name: str
    model: "Forecaster | Emulator"
    training: pl.DataFrame
    validation: pl.DataFrame
    stride: int
    step_s: float
    searches: bool


@dg.multi_asset(
    **outputs(FORECAST_MODELS, FORECAST_LOSSES, group="forecast", kind="pytorch"),
    ins=inputs(steps=FORECAST_SERIES, splits=FORECAST_CASES, features=FORECAST_FEATURES),
    partitions_def=CAMPAIGN_PARTITIONS,
)
@skip_unchanged(settings=lambda folder: _settings(folder).model_dump(exclude={"arimax_windows"}))
def forecast_models(build: Build, steps: pl.LazyFrame, splits: pl.LazyFrame, features: pl.LazyFrame) -> Result:
    """Fits every model on the training cases. The validation cases decide penalties and when to stop."""
    from models.forecast.emulator import WINDOW_STRIDE, Emulator
    from models.forecast.rotor_preview import RotorPreview
    from models.forecast.selection import strongest_signal
    from models.forecast.study import BEST, EMULATOR, PREVIEW, emulator_for, own_models, thesis_models
    from models.forecast.windows import STEPS

    settings, seed, pairs = _settings(build), seed_for(STUDY), features.collect()
    training, validation = (_of_split(steps, splits, split) for split in ("train", "validation"))
    present, step_s = set(training.columns) & set(validation.columns), splits.collect()["step_s"][0]
    selected = {str(name): strongest_signal(pairs, name) for name in settings.compared_moments if name in present}
    complete = {name for name in present if not (training[name].has_nulls() or validation[name].has_nulls())}
    emulator = emulator_for(complete, step_s, settings.epochs, seed) if settings.preview else None
    ours = own_models(present, settings.epochs, settings.preview, seed, emulator)
    theirs = thesis_models(selected, list(dict.fromkeys(settings.input_sets)), present, settings.lstm_epochs, seed)

    def fit(name: str, model: "Forecaster | Emulator", stride: int) -> Fit:
        used = ["case_id", "time_s", *(column for column in model.columns if column in present)]
        searches = settings.lstm_search and name.startswith("lstm")
        return Fit(name, model, training.select(used), validation.select(used), stride, step_s, searches)

    # The slowest go first, so that the workers finish together. The thesis trains on sections that do not overlap.
    fits = [fit(EMULATOR, emulator, WINDOW_STRIDE)] if emulator else []
    fits += [fit(*named, STEPS) for named in theirs]
    fits += [fit(name, model, settings.stride) for name, model in reversed(ours.items())]
    answers = build.map_cached(_fit, fits, "fitting forecasts", key=_fit_key)
    if emulator:
        preview = RotorPreview(Emulator.from_bytes(answers[0]["models"]["state"].item()))
        answers += build.map_cached(
            _fit, [fit(PREVIEW, preview, settings.stride)], "fitting the preview", key=_fit_key, on_workers=False
        )
    left_out = {} if BEST in ours else {BEST: "This model needs the channel Azimuth."}
    if settings.preview and not emulator:
        left_out[EMULATOR] = (
            "It needs series of Azimuth, RotSpeed, BldPitch1 and the wind across the rotor, RotWind000 to RotWind330, "
            "in every case. windhouse simulate adds that wind to turbulent cases."
        )
    if settings.input_sets and selected and not theirs:
        left_out["the thesis's models"] = "They need the channels of an input set, such as Wind1VelX."
    tables = {FORECAST_MODELS: "models", FORECAST_LOSSES: "losses"}
    frames = {table: pl.concat([one[name] for one in answers], how="diagonal") for table, name in tables.items()}
    return Result(frames, left_out=left_out)


def _fit_key(fit: Fit) -> object:
    from models.forecast.rotor_preview import RotorPreview

    settings = fit.model.emulator.to_bytes() if isinstance(fit.model, RotorPreview) else fit.model.get_params()
    return fit.name, settings, fit[2:]


def _fit_emulator(emulator: "Emulator", fit: Fit) -> dict[str, pl.DataFrame]:
    from models.forecast.windows import cut_windows

    parts = (fit.training, fit.validation)
    training, validation = (cut_windows(part, emulator.columns, fit.stride, fit.step_s) for part in parts)
    emulator.fit(training, validation, lambda epochs: progress("training the emulator", len(epochs), epochs))
    emulator.calibrate(fit.validation.partition_by("case_id"))
    row = model_row(STUDY, fit.name, emulator, fit.training, seed=seed_for(STUDY), target=None)
    return {"models": row, "losses": pl.DataFrame(schema={"model": pl.String})}


def _fit(fit: Fit) -> dict[str, pl.DataFrame]:
    from models.forecast.emulator import Emulator
    from models.forecast.windows import cut_windows

    channels, model = fit.training.columns[2:], fit.model
    if isinstance(model, Emulator):
        return _fit_emulator(model, fit)
    training = cut_windows(fit.training, channels, fit.stride, fit.step_s)
    validation = cut_windows(fit.validation, channels, min(fit.stride, VALIDATION_STRIDE), fit.step_s)
    target = model.targets[0] if fit.name.startswith(("lstm", "arimax")) else None
    shown = {"progress": lambda epochs: progress(f"training {fit.name}", len(epochs), epochs)}
    fitted: dict[str, Any] = {fit.name: model.fit(training, validation, **(shown if hasattr(model, "epochs") else {}))}
    if fit.searches:
        fitted[f"{fit.name}_searched"] = fitted[fit.name].searched(training, validation)
    losses = [
        pl.DataFrame(one.losses_, ["training_loss", "validation_loss"], orient="row")
        .with_row_index("epoch", 1)
        .with_columns(model=pl.lit(name), target=pl.lit(target, pl.String))
        for name, one in fitted.items()
        if hasattr(one, "losses_")
    ]
    rows = [
        model_row(STUDY, name, one, fit.training, seed=seed_for(STUDY), target=target) for name, one in fitted.items()
    ]
    return {
        "models": pl.concat(rows),
        "losses": pl.concat(losses) if losses else pl.DataFrame(schema={"model": pl.String}),
    }


@dg.multi_asset(
    **outputs(LOAD_FORECAST, LOAD_EMULATION, EMULATED_LOADS, FORECAST_METRICS, group="forecast"),
    ins=inputs(
        series=SERIES,
        steps=FORECAST_SERIES,
        cases=CASES,
        loads=DAMAGE_EQUIVALENT_LOADS,
        splits=FORECAST_CASES,
        models=FORECAST_MODELS,
    ),
    partitions_def=CAMPAIGN_PARTITIONS,
)
@skip_unchanged(
    settings=lambda folder: _settings(folder).arimax_windows,
    preview=scores_on(FORECAST_MODELS, FORECAST_METRICS, "nrmse_pct", "RootMyc1"),
)
def forecast_scores(
    build: Build,
    series: pl.LazyFrame,
    steps: pl.LazyFrame,
    cases: pl.LazyFrame,
    loads: pl.LazyFrame,
    splits: pl.LazyFrame,
    models: pl.LazyFrame,
) -> Result:
    """Forecasts and emulates the test cases from end to end, and scores both."""
    from models.forecast.scores import retained_loads, scores
    from models.forecast.study import EMULATOR
    from models.forecast.windows import MOMENTS, STEPS, Forecaster, cut_windows

    test, step_s = _of_split(steps, splits, "test"), splits.collect()["step_s"][0]
    states = models.filter(pl.col("model") != EMULATOR).collect()["model", "state"].rows()
    used = {column for _, state in states for column in Forecaster.from_bytes(state).columns}
    windows = cut_windows(test, [name for name in test.columns if name in used], STEPS, step_s)
    few = windows.sample(min(_settings(build).arimax_windows, windows.height), seed=seed_for(STUDY))
    tasks = [
        (name, state, part, step_s)
        for name, state in states
        for part in (few.iter_slices(1) if name.startswith("arimax") else [windows])
    ]
    answers = build.map_cached(_forecast, tasks, "forecasting")
    forecasts = pl.concat([answer["rows"] for answer in answers], how="diagonal")
    forecasts = forecasts.sort("model", "channel", "case_id", "start_s", "lead_s")

    moments = series.filter(pl.col("channel").is_in(MOMENTS)).collect()
    ranges = dict(moments.group_by("channel").agg(pl.max("value") - pl.min("value")).rows())
    winds = cases.select("case_id", "wind_speed_ms").collect()
    tested = moments.join(windows, "case_id", "semi", maintain_order="left")
    slower = [
        tested.select("case_id", "channel", value=column, model=pl.lit(name))
        for name, column in (("averaged_series", "value"), ("subsampled_series", "sampled_value"))
    ]
    stitched = forecasts.filter(~pl.col("model").str.starts_with("arimax"))
    slower.append(stitched.select("case_id", "channel", value="mean_knm", model="model"))
    seconds = tested.group_by("case_id", "channel").agg(seconds=pl.len() * step_s)
    full_rate = loads.collect().join(seconds, ["case_id", "channel"])
    full_rate = full_rate.with_columns(cycles_per_s=pl.col("equivalent_cycles") / pl.col("seconds"))
    metrics = [scores(forecasts, ranges, winds, seed_for(STUDY)), retained_loads(pl.concat(slower), full_rate, step_s)]
    tables = {LOAD_FORECAST: _compressible(forecasts).with_columns(split=pl.lit("test"))}
    for state in models.filter(model=EMULATOR).collect()["state"]:
        from models.forecast.emulation import emulate_cases
        from models.forecast.emulator import Emulator

        emulator = Emulator.from_bytes(state)
        known = _of_split(steps.select("case_id", "time_s", *emulator.columns), splits, "train")
        tables[LOAD_EMULATION], tables[EMULATED_LOADS], errors = emulate_cases(emulator, known, test)
        metrics.append(errors)
    return Result(tables | {FORECAST_METRICS: pl.concat(metrics)})


def _compressible(forecasts: pl.DataFrame) -> pl.DataFrame:
    """With the times and the true values in runs, which the warehouse keeps only once."""
    return forecasts.sort("channel", pl.col("p05_knm").is_null(), "start_s", "lead_s", "case_id", "model")


def _forecast(task: tuple[str, bytes, pl.DataFrame, float]) -> dict[str, pl.DataFrame]:
    from models.forecast.study import forecast_rows
    from models.forecast.windows import Forecaster

    name, state, windows, step_s = task
    return {"rows": forecast_rows(name, Forecaster.from_bytes(state), windows, step_s)}
