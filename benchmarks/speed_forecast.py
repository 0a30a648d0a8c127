"""Training the rotor network and making one forecast, beside the thesis's two models."""

import numpy as np
import polars as pl

from benchmarks.harness import markdown_table, timed, write_page
from models.forecast.study import BEST, NAME, own_models, split_cases, thesis_models
from models.forecast.windows import MOMENTS, SIGNALS, STEPS, cut_windows
from resources.fingerprints import seed_for
from resources.settings.forecast import ForecastSettings
from resources.simulators.openfast.reference import table_files

STEP_S, FORECASTS = 0.75, 200


def main() -> None:
    channels, settings = [*MOMENTS, *SIGNALS], ForecastSettings()
    rows = pl.read_parquet(table_files("blade_loads", "sim.series")).filter(pl.col("channel").is_in(channels))
    series = rows.pivot("channel", index=["case_id", "time_s"], values="value")
    series = series.join(split_cases(series["case_id"], seed_for(NAME)), "case_id")
    models = {BEST: own_models(channels, settings.epochs, False, 0)[BEST]}
    models |= dict(thesis_models({"RootMxb1": ["IPDefl1"]}, ["NoWave"], channels, settings.lstm_epochs, 0))
    found = []
    for name, model in models.items():
        stride = settings.stride if name == BEST else STEPS
        parts = [cut_windows(series.filter(split=split), channels, stride, STEP_S) for split in ("train", "validation")]
        training_s, _ = timed(lambda model=model, parts=parts: model.fit(*parts))
        forecast = getattr(model, "predict_with_interval", model.predict)
        windows = list(parts[1].head(4 if name.startswith("arimax") else FORECASTS).iter_slices(1))
        one_s = np.median([timed(lambda one=one, forecast=forecast: forecast(one))[0] for one in windows])
        found.append((name, len(model.targets), training_s, 1000 * one_s))
    table = pl.DataFrame(found, ["Model", "Moments", "Training (s)", "One forecast (ms)"], orient="row")
    write_page(
        "forecast-speed",
        "Speed of load forecasts",
        f"With default settings, on the {series['case_id'].n_unique()} cases of `blade_loads`. "
        "The targets are 10 minutes and 5 ms.",
        markdown_table(
            table.with_columns((pl.col("One forecast (ms)") / found[0][3]).alias("Times the rotor network's")),
            {"Training (s)": ".1f"},
        ),
    )


if __name__ == "__main__":
    main()
