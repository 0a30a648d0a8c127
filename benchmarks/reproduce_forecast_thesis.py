"""Why the thesis's LSTM errors are no target: what would bring a ridge model's error down to them."""

import numpy as np
import polars as pl

from assets.forecast.plots import MOMENTS
from benchmarks.harness import markdown_table, write_page
from models.forecast.study import NAME, VALIDATION, own_models, split_cases
from models.forecast.windows import STEPS, Array, Forecaster, cut_windows
from models.splits import TEST, TRAIN
from resources.fingerprints import seed_for
from resources.simulators.openfast.reference import table_files

STEP_S, STRIDE = 0.75, 8
# In kN·m at the worst lead time, from its best input set to its worst. Its text gives ARIMAX's as multiples of these.
THESIS_LSTM = {"RootMxb1": (1048, 1253), "RootMyb1": (1252, 1978)}
THESIS_ARIMAX = {"RootMxb1": (6 * 1102, 8 * 1048), "RootMyb1": (4 * 1252, 8 * 1978)}
NEAR = 2  # within this factor of the thesis's range, an error counts as near it
AS_SCORED, AVERAGED = "Scored as in the study", "Signed errors averaged over the test cases first"

Split = dict[str, pl.DataFrame]


def misses(model: Forecaster, split: Split) -> Array:
    """By test window, moment and lead time."""
    errors = model.fit(split[TRAIN], split[VALIDATION]).predict(split[TEST]) - model.truth(split[TEST])
    return errors[:, [list(model.targets).index(target) for target in THESIS_LSTM]]


def worst_lead(errors: Array) -> list[float]:
    return np.sqrt((errors**2).mean(axis=0)).max(axis=-1).tolist()


def shuffled(split: Split) -> Split:
    """Parts of the same sizes, in which overlapping windows of one case lie on both sides."""
    windows = pl.concat(split.values()).sample(fraction=1, shuffle=True, seed=0)
    starts = np.cumsum([0, *(part.height for part in split.values())])
    return {name: windows.slice(start, part.height) for (name, part), start in zip(split.items(), starts, strict=False)}


def verdict(target: str, errors: dict[str, float]) -> str:
    low, high = THESIS_LSTM[target]
    near = [trial[0].lower() + trial[1:] for trial, error in errors.items() if error <= NEAR * high]
    return (
        f"- {MOMENTS[target]}: the ridge model's error is {errors[AS_SCORED] / high:.1f} to "
        f"{errors[AS_SCORED] / low:.1f} times the thesis's LSTM's. The trials that come within a factor of {NEAR} of "
        f"the thesis's range are: {'; '.join(near) or 'none'}."
    )


def main() -> None:
    series = pl.read_parquet(table_files("blade_loads", "sim.series"))
    wide = series.pivot("channel", index=["case_id", "time_s"], values="value")
    models = own_models(wide.columns, epochs=1, has_preview=True, seed=0)
    channels = [name for name in models["preview_ridge"].columns if name in wide.columns]
    windows = cut_windows(wide, channels, STRIDE, STEP_S).join(split_cases(wide["case_id"], seed_for(NAME)), "case_id")
    split = {name: windows.filter(split=name).sort("case_id", "start_s") for name in (TRAIN, VALIDATION, TEST)}
    errors, cases = misses(models["ridge"], split), split[TEST]["case_id"].n_unique()
    place = split[TEST].select(pl.int_range(pl.len()).over("case_id")).to_series().to_numpy()
    trials = {
        AS_SCORED: worst_lead(errors),
        "Overlapping windows shuffled before the split": worst_lead(misses(models["ridge"], shuffled(split))),
        "Told the coming hub wind and waves": worst_lead(misses(models["preview_ridge"], split)),
        AVERAGED: worst_lead(np.array([errors[place == one].mean(axis=0) for one in np.unique(place)])),
    }
    rows = [(trial, *(f"{error:,.0f}" for error in own)) for trial, own in trials.items()]
    for model, spans in (("LSTM", THESIS_LSTM), ("ARIMAX, roughly", THESIS_ARIMAX)):
        rows.append((f"The thesis's {model}", *(f"{low:,} to {high:,}" for low, high in spans.values())))
    write_page(
        "forecast-thesis",
        "The thesis's forecast errors",
        "Marramiero's thesis reports 2.2 % of the range for its LSTM on the edgewise moment, and has no naive "
        "baseline. This page tries three things that could make an error look so small, on the study's ridge model "
        f"and the {cases} test cases of the campaign `blade_loads`. Each figure is the RMSE in kN·m at the worst of "
        f"the {STEPS} lead times.",
        markdown_table(pl.DataFrame(rows, ["Trial", *map(MOMENTS.get, THESIS_LSTM)], orient="row")),
        "\n".join(
            verdict(target, {trial: own[index] for trial, own in trials.items()})
            for index, target in enumerate(THESIS_LSTM)
        ),
        "Errors of opposite sign cancel when they are averaged before their size is taken, so the last trial's figure "
        "is no forecast error. A trial that comes near the thesis's figures is a possible cause of them, and no proof: "
        "its code and its simulations were not at hand. [The study's page](../studies/forecast.md#the-thesiss-figures) "
        "draws the inference, and [the whole comparison](forecast.md) has the thesis's two models on these cases.",
    )


if __name__ == "__main__":
    main()
