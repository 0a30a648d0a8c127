"""The study's split, its models, and their forecasts as rows."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import polars as pl

from models.forecast.emulator import Emulator
from models.forecast.windows import AZIMUTH, MOMENTS, SIGNALS, STEPS, WAVES, WIND, Forecaster, coming, stacked
from models.rounding import rounded
from models.splits import TEST, TRAIN, split_in_runs

NAME = "load_forecast"
VALIDATION = "validation"
BEST, PREVIEW = "rotor_network", "preview_rotor_network"
PREVIEW_BASELINE, EMULATOR = "preview_ridge", "emulator"
HUB_PREVIEWS = {PREVIEW: "preview_hub_network", PREVIEW_BASELINE: "preview_hub_ridge"}
"""Where the previews know the wind across the rotor, those that know it only at the hub have these names."""
BASELINES = ("persistence", "window_mean", "azimuth_harmonics", "ridge")
CASES_PER_TEST, CASES_PER_VALIDATION = 5, 7
DIGITS = 5  # of the largest moment in a forecast's window; its error lies in the second or third
# The thesis's Table 4.5. All but PI add the turbine signal that feature selection finds.
INPUT_SETS = {"Wave": (WIND, WAVES), "NoWave": (WIND,), "PI": (WIND, "RotSpeed")}


def split_cases(cases: pl.Series, seed: int) -> pl.DataFrame:
    """`case_id` and `split`. Validation cases choose penalties, epochs and settings; test cases choose nothing."""
    rows = cases.unique().sort().to_frame("case_id")
    rows = rows.with_columns(split_in_runs(rows["case_id"], CASES_PER_TEST, seed))
    rest = rows.filter(split=TRAIN)
    inner = split_in_runs(rest["case_id"], CASES_PER_VALIDATION, seed).replace(TEST, VALIDATION)
    return pl.concat([rest.with_columns(inner), rows.filter(split=TEST)]).sort("case_id")


def own_models(
    present: Collection[str], epochs: int, has_preview: bool, seed: int, emulator: Emulator | None = None
) -> dict[str, Forecaster]:
    """The baselines and ours, as far as the channels allow.

    An `emulator` brings the wind across the rotor. `PREVIEW` is then missing here: it is built on the fitted emulator.
    """
    from models.forecast.baselines import AzimuthHarmonics, Persistence, Ridge, WindowMean
    from models.forecast.rotor_network import RotorNetwork
    from models.forecast.rotor_preview import RotorRidge

    targets, signals, previews = (
        [name for name in names if name in present] for names in (MOMENTS, SIGNALS, (WIND, WAVES))
    )
    signals = [name for name in signals if name != WAVES]  # few turbines measure it, and blades hardly feel it
    models: dict[str, Forecaster] = {
        "persistence": Persistence(targets),
        "window_mean": WindowMean(targets),
        "ridge": Ridge(targets, signals),
    }
    if AZIMUTH in present:
        models |= {
            "azimuth_harmonics": AzimuthHarmonics(targets),
            BEST: RotorNetwork(targets, signals, epochs=epochs, seed=seed),
        }
    if has_preview and previews:
        known = list(dict.fromkeys([*signals, *previews]))
        models[PREVIEW_BASELINE] = Ridge(targets, known, previews)
        if AZIMUTH in present:
            models[PREVIEW] = RotorNetwork(targets, known, previews, epochs=epochs, seed=seed)
    if has_preview and emulator:
        known = list(dict.fromkeys([*signals, *previews, *emulator.inputs]))
        models = {HUB_PREVIEWS.get(name, name): model for name, model in models.items()}
        models[PREVIEW_BASELINE] = RotorRidge(targets, known, list(dict.fromkeys([*previews, *emulator.inputs])))
    return models


def emulator_for(complete: Collection[str], step_s: float, epochs: int, seed: int) -> Emulator | None:
    """An unfitted one, if the channels that every case has allow it."""
    targets = [name for name in MOMENTS if name in complete]
    emulator = Emulator(targets, step_s, WAVES in complete, -(-2 * epochs // 3), seed)
    return emulator if targets and set(emulator.columns) <= set(complete) else None


def thesis_models(
    selected: Mapping[str, Sequence[str]], input_sets: Sequence[str], present: Collection[str], epochs: int, seed: int
) -> list[tuple[str, Forecaster]]:
    """An LSTM and an ARIMAX for each input set that the channels allow, and each target of `selected`."""
    from models.forecast.arimax import Arimax
    from models.forecast.lstm import Lstm

    models: list[tuple[str, Forecaster]] = []
    for name in input_sets:
        for target, own in selected.items() if set(INPUT_SETS[name]) <= set(present) else ():
            channels = [*INPUT_SETS[name], *(own if name != "PI" else ())]
            models += [
                (f"lstm_{name.lower()}", Lstm([target], channels, name != "PI", epochs=epochs, seed=seed)),
                (f"arimax_{name.lower()}", Arimax([target], channels)),
            ]
    return models


def forecast_rows(name: str, model: Forecaster, windows: pl.DataFrame, step_s: float) -> pl.DataFrame:
    """A row per window, target and step. The model gets only its own columns."""
    seen, targets = windows.select(model.columns), list(model.targets)
    parts = model.predict_with_interval(seen) if hasattr(model, "predict_with_interval") else [model.predict(seen)]
    has_truth = all(coming(target) in windows.columns for target in targets)
    values = dict(zip(("mean_knm", "p05_knm", "p95_knm"), parts, strict=False))
    values |= {"actual_knm": stacked(windows, list(map(coming, targets)))} if has_truth else {}
    window, target, step = np.indices((windows.height, len(targets), STEPS)).reshape(3, -1)
    size = pl.lit(pl.Series(np.abs(stacked(seen, targets)).max(axis=2).repeat(STEPS), dtype=pl.Float64))
    rows = windows.select(pl.col("^(case_id|start_s)$").gather(window)).with_columns(
        channel=pl.Series(targets).gather(target),
        model=pl.lit(name),
        mode=pl.lit("preview" if model.previews else "forecast"),
        lead_s=np.round((step + 1) * step_s, 6),
        **{column: np.ravel(array).astype(np.float64) for column, array in values.items()},
    )
    return rows.with_columns(rounded(pl.col(column), size, DIGITS) for column in values if column != "actual_knm")
