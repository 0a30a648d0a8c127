"""The whole comparison of load forecasts on the shipped campaign, beside Marramiero's thesis. It takes hours."""

import polars as pl

from benchmarks.harness import (
    markdown_table,
    query,
    reference_settings,
    state_of,
    temporary_workspace,
    windhouse,
    write_page,
)
from resources.report.blocks import Rows
from resources.report.sections.forecast import moments_table, skill_tables

FULL = """
[campaigns.blade_loads.load_forecast]
compared_moments = ["RootMxc1", "RootMyc1", "RootMzc1", "RootMxb1", "RootMyb1"]
input_sets = ["Wave", "NoWave", "PI"]
lstm_search = true
arimax_windows = 40
"""


def as_markdown(*tables: Rows) -> list[str]:
    return [text for rows in tables for text in (rows.caption, markdown_table(rows.frame, rows.formats))]


def main() -> None:
    with temporary_workspace(reference_settings("blade_loads") + FULL) as workspace:
        windhouse(workspace, "run")
        scores, state = query(workspace, "FROM evaluation.metrics ORDER BY ALL"), state_of(workspace, "blade_loads")
    headline, shared = scores.filter(pl.col("variant").is_null()), scores.filter(variant="arimax_windows")
    ours = scores.filter(pl.col("model").str.ends_with("rotor_network"), pl.col("target").str.ends_with("b1"))
    windows = shared.filter(metric="worst_lead_rmse_knm")["n"].max()
    write_page(
        "forecast",
        "Blade-load forecasts",
        f"{state} [The study's page](../studies/forecast.md) has the method.",
        "The thesis's LSTM has 1,048-1,253 kN·m (2.2-2.6 %) on the edgewise moment and 1,252-1,978 kN·m (1.4-2.1 %) on "
        "the flapwise one. Preview models know the coming wind and waves.",
        *as_markdown(
            moments_table(headline, "worst_lead_rmse_knm", "RMSE at the worst lead time, in kN·m:", ",.0f"),
            moments_table(headline, "worst_lead_nrmse_pct", "The same, in % of the range over all cases:", ".2f"),
            *skill_tables(ours),
            moments_table(headline, "coverage_90", "Coverage of the 90 % intervals:", ".1%"),
            moments_table(shared, "rmse_knm", f"RMSE in kN·m on the {windows} windows that ARIMAX was run on:", ",.0f"),
            moments_table(headline, "del_retained_m10", "Share of the full-rate equivalent load at m = 10:", ".0%"),
        ),
    )


if __name__ == "__main__":
    main()
