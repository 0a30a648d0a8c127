"""Plots of the fatigue study and of a site's damage."""

import numpy as np
import polars as pl

from assets.loads.words import short_name
from models.fatigue.targets import channel_of, exponent_of
from resources.report.plots import (
    BLACK,
    BLUE,
    COLOURS,
    GREY,
    RED,
    Axis,
    Band,
    Dots,
    Line,
    Mark,
    Plot,
    Rule,
    correlation_plot,
    height_for,
    xy,
)

QUANTITIES = {
    "power_kw": "Power",
    "rotor_speed_rpm": "Rotor speed",
    "blade_flap_moment_knm": "Blade moment",
    "tower_acceleration_ms2": "Tower acceleration",
}
MOST_BARS = 20
MOST_LINES = 6
_WIND = "Wind speed (m/s)"


def load_label(channel: str, exponent: float) -> str:
    return f"{short_name(channel)}, m\N{NBSP}=\N{NBSP}{exponent:g}"


def target_label(target: str) -> str:
    if exponent := exponent_of(target):
        return load_label(channel_of(target), exponent)
    channel, _, statistic = target.rpartition("_")
    return f"{short_name(channel)}, {'standard deviation' if statistic == 'std' else statistic}"


def held_out_plots(cases: pl.DataFrame) -> list[Plot]:
    """Held-out predictions with their 90 % intervals against the simulated loads, a plot per target."""
    plots = []
    for target in cases["target"].unique().sort():
        plain, ours = (cases.filter(target=target, model=model) for model in ("plain_gp", "load_gp"))
        ends = ours["actual"].sort()[[0, -1]]
        marks: list[Mark] = [
            Dots(*xy(plain, "actual", "mean"), "Plain GP on the same inputs", GREY, size=3),
            Dots(
                *xy(ours, "actual", "mean"),
                "Load GP, with 90 % interval",
                size=3,
                y_interval=(ours["p05"], ours["p95"]),
            ),
            Line(ends, ends, colour=BLACK, width=0.8),
        ]
        plots.append(
            Plot(Axis("Simulated equivalent load"), Axis("Predicted"), marks, target_label(target), height=250)
        )
    return plots


def correlations_plot(values: pl.DataFrame, rows: list[str], columns: list[str]) -> Plot:
    """The correlation over the cases of each of `rows` with each of `columns`."""
    matrix = np.corrcoef(values.select(rows).to_numpy().T, values.select(columns).to_numpy().T)[
        : len(rows), len(rows) :
    ]
    return correlation_plot(matrix, list(map(target_label, rows)), list(map(target_label, columns)), "Correlation")


def ranking_plots(ranking: pl.DataFrame, loads: list[tuple[str, float]]) -> list[Plot]:
    has_wakes = not np.allclose(ranking["relative_to_fleet"], ranking["relative_to_fleet_without_wakes"])
    plots = []
    for channel, exponent in loads:
        rows = ranking.filter(channel=channel, wohler_exponent=exponent).sort("rank").head(MOST_BARS)
        interval = rows["relative_to_fleet_p05"], rows["relative_to_fleet_p95"]
        marks: list[Mark] = [
            Dots(
                *xy(rows, "relative_to_fleet", "turbine"), "Estimate, with 90 % interval", size=9, x_interval=interval
            ),
            Rule(x=1),
        ]
        marks += [
            Dots(
                *xy(rows, "relative_to_fleet_without_wakes", "turbine"),
                "Without the assumed wakes",
                RED,
                size=7,
                symbol="x",
            )
        ] * has_wakes
        axis, title = Axis("Damage relative to the site's mean"), load_label(channel, exponent)
        plots.append(Plot(axis, Axis(), marks, title, height=height_for(rows.height)))
    return plots


def by_wind_plots(shares: pl.DataFrame, turbines: list[str]) -> list[Plot]:
    """One load's damage by speed and by direction, beside the time spent there."""
    plots = []
    for quantity, label in {"wind_speed_ms": _WIND, "wind_direction_deg": "Wind direction (deg)"}.items():
        if (rows := shares.filter(quantity=quantity).sort("bin_centre")).height:
            time = rows.group_by("bin_centre", maintain_order=True).agg(
                pl.sum("time_share") / rows["turbine"].n_unique()
            )
            marks: list[Mark] = [
                Band(time["bin_centre"], time["time_share"] * 0, time["time_share"], "Operating time", GREY)
            ]
            marks += [
                Line(*xy(rows.filter(turbine=turbine), "bin_centre", "damage_share"), turbine, colour)
                for turbine, colour in zip(turbines[:MOST_LINES], COLOURS, strict=False)
            ]
            plots.append(Plot(Axis(label), Axis("Share of the damage", from_zero=True, is_share=True), marks))
    return plots


def transfer_plots(bins: pl.DataFrame) -> list[Plot]:
    plots = []
    for quantity, label in QUANTITIES.items():
        rows, marks = bins.filter(quantity=quantity).sort("wind_speed_ms"), list[Mark]()
        for side, colour in (("measured", RED), ("simulated", BLUE)):
            wind, mean, std = rows["wind_speed_ms", f"{side}_mean", f"{side}_std"]
            marks += [Band(wind, mean - std, mean + std, colour=colour), Line(wind, mean, side.capitalize(), colour)]
        plots += [Plot(Axis(_WIND), Axis(f"{label}, scaled"), marks)] * bool(rows.height)
    return plots
