"""The multi-fidelity study on SDWPF and La Haute Borne, run through the command line."""

from pathlib import Path
from typing import NamedTuple

import polars as pl

from benchmarks.harness import data_dir, markdown_table, query, temporary_workspace, windhouse, write_page

BASELINES = ("curve_alone", "scaled_curve", "standard_gp")
MULTI_FIDELITY = ("linear_mfgp", "nonlinear_mfgp")
SDWPF = ("sdwpf/kddcup/0001out.csv.gz", "sdwpf/kddcup/sdwpf_baidukddcup2022_turb_location.CSV")
HAUTE_BORNE = ("scada/la_haute_borne/la-haute-borne-data-2014-2015.csv.gz",)
SDWPF_SITE = 'rated_power_kw = 1500\ndata_sheet = "DOE_GE_1.5MW_77"\ntest_from = 2000-01-16'
HAUTE_BORNE_SITE = 'rated_power_kw = 2050\ndata_sheet = "DOE_GE_1.5MW_77"\ntest_from = 2015-01-01'
SHORT = "learning_points = [10, 20, 50, 200]"


class Case(NamedTuple):
    title: str
    files: tuple[str, ...]
    site: str
    study: str


CASES = {
    "sdwpf_days": Case("SDWPF, raw, day 15 to day 16 (extrapolation)", SDWPF, SDWPF_SITE, "count_flagged_rows = true"),
    "sdwpf_turbines": Case(
        "SDWPF, raw, every fourth turbine held out",
        SDWPF,
        SDWPF_SITE,
        f"count_flagged_rows = true\ntest_turbines = {list(range(4, 135, 4))}",
    ),
    "haute_borne": Case("La Haute Borne, valid rows, 2014 to 2015", HAUTE_BORNE, HAUTE_BORNE_SITE, ""),
    "haute_borne_neighbour": Case(
        "La Haute Borne, valid rows, starting from the measured curve of R80721",
        HAUTE_BORNE,
        HAUTE_BORNE_SITE,
        f'from_turbine = "R80721"\n{SHORT}',
    ),
    "sdwpf_paper": Case(
        "SDWPF, the paper's protocol on days 15 and 16", SDWPF, SDWPF_SITE, f'protocol = "paper"\n{SHORT}'
    ),
}


def run(name: str, case: Case) -> pl.DataFrame:
    settings = f"[sites.{name}]\n{case.site}\n[sites.{name}.multi_fidelity]\n{case.study}\n"
    files = {f"{name}/{Path(file).name}": data_dir() / file for file in case.files}
    with temporary_workspace(settings, files) as workspace:
        windhouse(workspace, "run", "--select", "evaluation/multi_fidelity_metrics")
        return query(
            workspace,
            "SELECT turbine, variant::INTEGER AS points, model, metric, value, n FROM evaluation.metrics "
            "WHERE study = 'multi_fidelity'",
        )


def wide(scores: pl.DataFrame, metric: str, index: str) -> pl.DataFrame:
    rows = scores.filter(pl.col(index).is_not_null(), metric=metric)
    return rows.pivot("model", index=index, values="value").select(index, *BASELINES, *MULTI_FIDELITY).sort(index)


def summary(case: Case, scores: pl.DataFrame) -> dict[str, object]:
    rmse = wide(scores, "rmse_kw", "points").with_columns(best=pl.min_horizontal(MULTI_FIDELITY))
    few, many = (rmse.row(by_predicate=pl.col("points") == points, named=True) for points in (20, 200))
    return {
        "Case": case.title,
        "20 points: below the standard GP": 1 - few["best"] / few["standard_gp"],
        "200 points: below the curve alone": 1 - many["best"] / many["curve_alone"],
    }


def details(case: Case, scores: pl.DataFrame) -> list[str]:
    models = (*BASELINES, *MULTI_FIDELITY)
    both = wide(scores, "rmse_kw", "points").join(wide(scores, "coverage_90", "points"), on="points", suffix="_held")
    rows = [
        {"Points": row["points"], **{m: f"{row[m]:.1f} ({row[f'{m}_held']:.0%})" for m in models}}
        for row in both.sort("points").iter_rows(named=True)
    ]
    turbines = wide(scores, "rmse_kw", "turbine")
    means = ", ".join(f"`{model}` {turbines[model].mean():.1f}" for model in models)
    wins = (turbines["nonlinear_mfgp"] < turbines["standard_gp"]).sum()
    at_200 = scores.filter(points=200, model="standard_gp")
    outside = at_200.filter(metric="extrapolated_share").row(0, named=True)
    return [
        f"## {case.title}",
        f"{outside['n']:,} test rows; with 200 points, {outside['value']:.1%} lie outside the measured wind speeds.",
        markdown_table(pl.DataFrame(rows)),
        f"Mean RMSE in kW over the {turbines.height} tested turbines, one draw each: {means}. "
        f"The nonlinear model beats the standard GP on {wins} of them.",
    ]


def main() -> None:
    results = [(case, run(name, case)) for name, case in CASES.items()]
    overview = pl.DataFrame([summary(*result) for result in results])
    write_page(
        "multi-fidelity",
        "Multi-fidelity power curves",
        "How far the RMSE of the better multi-fidelity model lies below a baseline's, for the farm's "
        "common curve, averaged over 10 draws of the points. The targets are 25 % with 20 points, and above "
        "zero with 200. The [study's page](../studies/multi-fidelity.md) explains the models.",
        markdown_table(overview, dict.fromkeys(overview.columns[1:], ".1%")),
        "The data sheet is that of a GE 1.5 MW with a 77 m rotor, a stand-in at both farms, scaled to "
        "2,050 kW at La Haute Borne. Raw means that every row with wind and power counts, stops included. "
        "Each table below gives the mean RMSE in kW and, in brackets, the share of test rows within the "
        "90 % interval.",
        *(paragraph for result in results for paragraph in details(*result)),
    )


if __name__ == "__main__":
    main()
