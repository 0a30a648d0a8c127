"""The whole comparison of load forecasts on the shipped campaign, beside Marramiero's thesis.

It takes about 45 minutes of CPU. With `--defaults` it runs only the part that a workspace does by default.
"""

import sys

import numpy as np
import polars as pl

from assets.forecast.plots import MOMENTS, label
from assets.forecast.report import finding, moments_table, skill_tables
from benchmarks.harness import (
    markdown_table,
    query,
    reference_settings,
    state_of,
    temporary_workspace,
    windhouse,
    write_page,
)
from models.forecast.baselines import fit_harmonics, harmonics_of
from models.forecast.study import BEST, HUB_PREVIEWS, PREVIEW
from models.forecast.windows import AZIMUTH, STEPS, coming, cut_windows, stacked
from resources.report.blocks import Rows

FULL = """
[campaigns.blade_loads.load_forecast]
compared_moments = ["RootMxc1", "RootMyc1", "RootMzc1", "RootMxb1", "RootMyb1"]
input_sets = ["Wave", "NoWave", "PI"]
lstm_search = true
arimax_windows = 40
"""
TEST_SERIES = "SELECT s.* FROM sim.series s JOIN evaluation.forecast_cases USING (case_id) WHERE split = 'test'"
STEP_S = 0.75
LEADS = {"0.75 s": 0, "3 s": 3, "9.75 s": 12, "30 s": 39}
THESIS_PCT = {"RootMxb1": 2.2, "RootMyb1": 1.4}


def as_markdown(*tables: Rows) -> list[str]:
    return [text for rows in tables for text in (rows.caption, markdown_table(rows.frame, rows.formats))]


def limits(scores: pl.DataFrame, series: pl.DataFrame) -> str:
    """Errors by lead time in % of the range, beside that of harmonics which are told the rotor's true angle."""
    wide = series.pivot("channel", index=["case_id", "time_s"], values="value")
    windows = cut_windows(wide, [AZIMUTH, *THESIS_PCT], STEPS, STEP_S)
    coefficients, _ = fit_harmonics(stacked(windows, [AZIMUTH])[:, 0], stacked(windows, list(THESIS_PCT)))
    angles = harmonics_of(np.radians(stacked(windows, [coming(AZIMUTH)])[:, 0]))
    misses = coefficients @ angles.transpose(0, 2, 1) - stacked(windows, list(map(coming, THESIS_PCT)))
    value = {row[:4]: row[4] for row in scores["target", "model", "variant", "metric", "value"].rows()}
    rows, models = [], (BEST, HUB_PREVIEWS[PREVIEW], PREVIEW)
    for (target, thesis), rmse in zip(THESIS_PCT.items(), np.sqrt((misses**2).mean(axis=0)), strict=True):
        per_knm = value[target, BEST, None, "nrmse_pct"] / value[target, BEST, None, "rmse_knm"]
        errors = {label(one): [value[target, one, lead, "nrmse_pct"] for lead in LEADS] for one in models}
        errors["Harmonics of the true azimuth"] = (per_knm * rmse[list(LEADS.values())]).tolist()
        rows += [(MOMENTS[target], name, *by_lead, thesis) for name, by_lead in errors.items()]
    table = pl.DataFrame(rows, ["Moment", "Model", *LEADS, "Thesis, worst lead"], orient="row")
    return markdown_table(table, dict.fromkeys(table.columns[2:], ".1f"))


def main() -> None:
    is_whole = "--defaults" not in sys.argv
    with temporary_workspace(reference_settings("blade_loads") + FULL * is_whole) as workspace:
        windhouse(workspace, "run")
        scores, state = query(workspace, "FROM evaluation.metrics ORDER BY ALL"), state_of(workspace, "blade_loads")
        series = query(workspace, TEST_SERIES)
    headline, shared = scores.filter(pl.col("variant").is_null()), scores.filter(variant="arimax_windows")
    ours = scores.filter(pl.col("model").str.ends_with("rotor_network"), pl.col("target").str.ends_with("b1"))
    windows = shared.filter(metric="worst_lead_rmse_knm")["n"].max()
    write_page(
        "forecast",
        "Blade-load forecasts",
        f"{state} {series['case_id'].n_unique()} of them test. "
        + "With `--defaults`, the thesis's models ran on one input set and two moments. " * (not is_whole)
        + "[The study's page](../studies/forecast.md) has the method.",
        *(finding(headline, target, STEPS * STEP_S) for target in THESIS_PCT),
        "The thesis's LSTM has 1,048-1,253 kN·m (2.2-2.6 %) on the edgewise moment and 1,252-1,978 kN·m (1.4-2.1 %) on "
        "the flapwise one. Those figures are [no target](../studies/forecast.md#the-thesiss-figures). Preview models "
        "know the coming wind and waves.",
        *as_markdown(
            moments_table(headline, "worst_lead_rmse_knm", "RMSE at the worst lead time, in kN·m:", ",.0f"),
            moments_table(headline, "worst_lead_nrmse_pct", "The same, in % of the range over all cases:", ".2f"),
            moments_table(headline, "skill", "Skill over the best plain baseline, at all lead times:", "+.1%"),
            *skill_tables(ours),
            moments_table(headline, "coverage_90", "Coverage of the 90 % intervals:", ".1%"),
            moments_table(shared, "rmse_knm", f"RMSE in kN·m on the {windows} windows that ARIMAX was run on:", ",.0f"),
            moments_table(headline, "del_retained_m10", "Share of the full-rate equivalent load at m = 10:", ".0%"),
        ),
        "## What cannot be forecast",
        "RMSE in % of the range, by lead time. Previews are told the coming wind, at the hub or across the rotor, and "
        "the harmonics are told the rotor's coming angle. What error they keep is caused by something else.",
        limits(scores, series),
    )


if __name__ == "__main__":
    main()
