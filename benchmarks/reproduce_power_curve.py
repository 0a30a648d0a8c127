"""Accuracy and calibration of the power curves on La Haute Borne, DSWE WT1 and raw SDWPF."""

from datetime import datetime, timedelta
from pathlib import Path

import polars as pl

from benchmarks.harness import data_dir, markdown_table, query, temporary_workspace, windhouse, write_page
from models.power_curve.study import BASELINE, FIXED_GAUSSIAN, FIXED_INTERVALS, MAIN_MODEL, WIND_BANDS

HAUTE_BORNE_SETTINGS = "[sites.haute_borne]\ntest_from = 2015-01-01\n"
DSWE_ROWS = 47_542
# The file has no stamps, so its rows get nominal ones in their order.
DSWE_TEST_FROM = datetime(2000, 1, 1) + timedelta(minutes=10 * (DSWE_ROWS * 3 // 4))
DSWE_SETTINGS = f"[sites.dswe]\nrated_power_kw = 100\ntest_from = {DSWE_TEST_FROM.isoformat()}\n"

SCORES = """
    SELECT coalesce(turbine, 'all') AS turbine, model, variant, metric, value FROM evaluation.metrics
    WHERE study = 'power_curve' AND site = ? AND split = 'test' ORDER BY turbine NULLS LAST
"""
SCORED_SHARE = """
    SELECT turbine, count(mean_kw) / count(*) AS share
    FROM scada.records r JOIN scada.sites USING (site)
    LEFT JOIN (FROM predictions.power WHERE model = $2) USING (site, turbine, time)
    WHERE site = $1 AND r.time >= test_from GROUP BY ALL
"""
IMPORTANCE = """
    SELECT input AS "Input", site,
        printf('%+.1f %% (%d of %d)', median(importance_pct), sum(is_used::INT), count(*)) AS worth
    FROM evaluation.input_importance GROUP BY input, site ORDER BY ALL
"""


def haute_borne_files() -> dict[str, Path]:
    return {f"haute_borne/{path.name}": path for path in (data_dir() / "scada/la_haute_borne").glob("la-haute-borne*")}


def measured_files() -> dict[str, Path]:
    return haute_borne_files() | {
        "dswe/WT1.csv.gz": data_dir() / "scada/dswe/Inland Wind Farm Dataset1(WT1).csv.gz",
        "sdwpf/0001out.csv.gz": data_dir() / "sdwpf/kddcup/0001out.csv.gz",
    }


def main() -> None:
    with temporary_workspace(HAUTE_BORNE_SETTINGS + DSWE_SETTINGS, measured_files()) as workspace:
        windhouse(workspace, "run", "--select", "predictions/power")
        importance = query(workspace, IMPORTANCE).pivot("site", index="Input", values="worth")
        write_page(
            "power-curve",
            "Power curves",
            "Scores are on every valid record of the test period; none is dropped for its residual. GP is "
            "`multi_input_gp`, bins are `iec_bins`. Coverage is that of the 90 % interval. See the "
            "[method](../studies/power-curve.md) and the [comparison with OpenOA](power-curve-peer.md).",
            "## La Haute Borne\n\nTrained on 2014, tested on 2015.",
            *_site(workspace, "haute_borne", by_turbine=True),
            "## DSWE WT1\n\nThe last quarter of the rows is held out. Power is in percent of rated, so 1 kW is 1 %.",
            *_site(workspace, "dswe"),
            "## SDWPF, raw\n\n134 turbines with no settings: a day and a half of training, half a day of testing.",
            *_site(workspace, "sdwpf"),
            "## Inputs\n\nHow much higher the validation RMSE is without the input (median over turbines), and how "
            "many turbines use it.",
            markdown_table(importance),
        )


def _site(workspace: Path, site: str, by_turbine: bool = False) -> list[str]:
    """A site's accounting and score tables."""
    scores = query(workspace, SCORES, site)
    if not by_turbine:
        scores = scores.filter(turbine="all")

    def score(model: str, metric: str, variant: str | None = None) -> pl.Expr:
        chosen = (pl.col("model") == model) & (pl.col("metric") == metric) & pl.col("variant").eq_missing(variant)
        return pl.col("value").filter(chosen).first()

    def table(columns: dict[str, pl.Expr]) -> str:
        frame = scores.group_by(Turbine="turbine", maintain_order=True).agg(**columns)
        return markdown_table(frame, {name: ".2f" if "kW" in name else ".1%" for name in columns})

    errors, losses = (
        [score(model, metric) for model in (BASELINE, MAIN_MODEL)] for metric in ("rmse_kw", "pinball_kw")
    )
    gaussian = score(BASELINE, "pinball_kw", FIXED_GAUSSIAN)
    read, stored, rejected = query(
        workspace,
        "SELECT rows_read, rows_stored, rows_rejected FROM meta.files WHERE contains(path, ?) ORDER BY 1 DESC LIMIT 1",
        f"{site}/",
    ).row(0)
    shares = query(workspace, SCORED_SHARE, site, MAIN_MODEL)["share"]
    return [
        f"{read:,} rows read, {stored:,} stored, {rejected:,} rejected. Turbines with scores: {(shares > 0).sum()} of "
        f"{shares.len()}. Share of a turbine's test rows that is scored: {shares.mean():.1%} on average, "
        f"{shares.min():.1%} at least.",
        table(
            {
                "Bins RMSE (kW)": errors[0],
                "GP RMSE (kW)": errors[1],
                "GP lower by": 1 - errors[1] / errors[0],
                "Fixed Gaussian bins, pinball (kW)": gaussian,
                "Bins pinball (kW)": losses[0],
                "GP pinball (kW)": losses[1],
                "GP below Gaussian bins by": 1 - losses[1] / gaussian,
            }
        ),
        table(
            {
                "GP coverage": score(MAIN_MODEL, "coverage_90"),
                **{
                    band.removeprefix("wind_").replace("_ms", " m/s").replace("_", " "): score(
                        MAIN_MODEL, "coverage_90", band
                    )
                    for band in WIND_BANDS
                },
                "GP, fixed intervals": score(MAIN_MODEL, "coverage_90", FIXED_INTERVALS),
                "Bins coverage": score(BASELINE, "coverage_90"),
            }
        ),
    ]


if __name__ == "__main__":
    main()
