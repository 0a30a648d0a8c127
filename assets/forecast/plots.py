"""Plots of the load-forecast study."""

import polars as pl

from assets.loads.words import short_name
from resources.report.plots import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    OLIVE,
    ORANGE,
    PINK,
    RED,
    SKY,
    Axis,
    Band,
    Dash,
    Dots,
    Line,
    Mark,
    Plot,
    Rule,
    correlation_plot,
    x_low_high,
    xy,
)

MOMENTS = {
    "RootMxb1": "Edgewise",
    "RootMyb1": "Flapwise",
    "RootMxc1": "In-plane",
    "RootMyc1": "Out-of-plane",
    "RootMzc1": "Pitching",
}
_COLOURS = {
    "network": BLUE,
    "emulator": BLUE,
    "ridge": ORANGE,
    "lstm_pi": RED,
    "lstm_nowave": OLIVE,
    "lstm": PINK,
    "arimax": PINK,
    "harmonics": GREEN,
    "mean": SKY,
}
_WORDS = {"lstm": "LSTM", "arimax": "ARIMAX", "nowave": "NoWave", "wave": "Wave", "pi": "PI", "preview": "Preview:"}


def label(model: str) -> str:
    text = " ".join(_WORDS.get(word, word) for word in model.split("_"))
    return text[0].upper() + text[1:]


def colour_of(model: str) -> str:
    """The same in every plot. A preview or a searched fit has the colour of its plain model."""
    return next((colour for word, colour in _COLOURS.items() if word in model), GREY)


def _dash_of(model: str) -> Dash:
    return (
        "dashdot" if "_hub_" in model else "dash" if "preview" in model else "dot" if "searched" in model else "solid"
    )


def examples_plots(rows: pl.DataFrame, model: str, baseline: str) -> list[Plot]:
    """A plot per moment and case, of a window with the one before it."""
    plots = []
    for target in rows["channel"].unique().sort():
        for case_id, wind in rows["case_id", "wind_speed_ms"].unique(maintain_order=True).rows():
            own = rows.filter(case_id=case_id, channel=target).sort("start_s", "lead_s")
            own = own.with_columns(
                pl.col("^.*_knm$") / 1000, time=pl.col("start_s") - pl.max("start_s") + pl.col("lead_s")
            )
            ahead = own.filter(pl.col("time") > 0)
            marks: list[Mark] = [
                Line(*xy(own.filter(model=model), "time", "actual_knm"), "Simulated", BLACK, width=1),
                Rule(x=0),
            ]
            marks += [
                Line(*xy(ahead.filter(model=one), "time", "mean_knm"), label(one), colour_of(one))
                for one in (baseline, model)
            ]
            marks.append(
                Band(*x_low_high(ahead.filter(model=model), "time", "p05_knm", "p95_knm"), colour=colour_of(model))
            )
            title = case_id if wind is None else f"{wind:.1f} m/s"
            plots.append(
                Plot(
                    Axis("Time from the forecast's start (s)"),
                    Axis(f"{MOMENTS[target]} (MN·m)"),
                    marks,
                    title,
                    height=240,
                )
            )
    return plots


def errors_plots(errors: pl.DataFrame, axis_label: str) -> list[Plot]:
    """Each model's `value` over `x`, a plot per target."""
    plots = []
    for (target,), own in errors.sort("target", "model", "x").group_by("target", maintain_order=True):
        marks = [
            Line(
                *xy(rows, "x", "value"),
                label(model),
                colour_of(model),
                dash=_dash_of(model),
                has_dots=rows.height <= 10,
            )
            for (model,), rows in own.group_by("model", maintain_order=True)
        ]
        plots.append(Plot(Axis(axis_label), Axis("RMSE (kN·m)", from_zero=True), marks, MOMENTS[target], height=360))
    return plots


def emulation_plots(rows: pl.DataFrame, channels: dict[str, str]) -> list[Plot]:
    """One case from end to end, a plot per channel."""
    plots = []
    for channel, text in channels.items():
        own, size = rows.filter(channel=channel).sort("time_s"), 1000 if channel in MOMENTS else 1
        marks = [
            Line(own["time_s"], own[f"{side}_value"] / size, side.capitalize(), colour, width=1)
            for side, colour in (("simulated", BLACK), ("emulated", colour_of("emulator")))
        ]
        plots.append(Plot(Axis("Time (s)"), Axis(text), marks, height=210))
    return plots


def emulated_loads_plots(loads: pl.DataFrame) -> list[Plot]:
    plots = []
    for own in loads.with_columns(pl.col("actual_knm", "mean_knm") / 1000).partition_by("channel"):
        ends = own["actual_knm"].sort()[[0, -1]]
        marks: list[Mark] = [
            Dots(*xy(rows, "actual_knm", "mean_knm"), label(model), colour_of(model), size=6, labels=rows["case_id"])
            for (model,), rows in own.group_by("model", maintain_order=True)
        ]
        marks.append(Line(ends, ends, colour=BLACK, width=0.8))
        plots.append(Plot(Axis("Simulated (MN·m)"), Axis("Model (MN·m)"), marks, MOMENTS[own["channel"][0]]))
    return plots


def features_plot(pairs: pl.DataFrame) -> Plot:
    wide = pairs.pivot("target", index="input", values="correlation")
    signals, loads = (list(map(short_name, names)) for names in (wide["input"], wide.columns[1:]))
    return correlation_plot(wide.drop("input").to_numpy(), signals, loads, "Peak correlation")


def losses_plots(losses: pl.DataFrame) -> list[Plot]:
    return [
        Plot(
            Axis("Epoch"),
            Axis("Loss"),
            [
                Line(*xy(own, "epoch", "training_loss"), "On training cases", GREY),
                Line(*xy(own, "epoch", "validation_loss"), "On validation cases", BLACK),
            ],
            f"{label(own['model'][0])} {MOMENTS.get(own['target'][0], '').lower()}",
            height=220,
        )
        for own in losses.partition_by("model", "target")
    ]
