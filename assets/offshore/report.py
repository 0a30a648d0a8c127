"""How well a campaign's offshore power can be predicted, and from what."""

import polars as pl

from assets.offshore import plots
from assets.sim.doubts import caveat
from resources.report.blocks import Block, Figure, Folded, Heading, Rows, Section, Text
from resources.report.studies import OFFSHORE_POWER
from resources.warehouse import Warehouse
from resources.wording import below_or_above

KIND = "campaign"
ORDER = 20

BEST = "physical_gp"
HEADERS = {
    "mae_kw": "MAE (kW)",
    "rmse_kw": "RMSE (kW)",
    "nrmse_pct": "NRMSE (%)",
    "energy_error_pct": "Energy error (%)",
    "coverage_90": "90 % coverage",
}
FORMATS = {
    "NRMSE (%)": ".2f",
    "Energy error (%)": "+.2f",
    "90 % coverage": ".0%",
    "MAE (kW)": ".1f",
    "RMSE (kW)": ".1f",
}
MEASURES = {"length_scale_share": "by length scale", "sobol_first": "alone", "sobol_total": "with other inputs"}


def std_caveat(has_turbulence: bool) -> str:
    if has_turbulence:
        return "The standard deviation holds the effects of waves and of the campaign's turbulence."
    return "The standard deviation comes from waves in steady wind. It leaves out turbulence, which would add far more."


def build(warehouse: Warehouse, name: str) -> list[Section]:
    setups = warehouse.query("SELECT * FROM evaluation.offshore_setup WHERE campaign = ?", name)
    cases = warehouse.query("SELECT * FROM evaluation.offshore_cases WHERE campaign = ? ORDER BY ALL", name)
    if setups.is_empty() or cases.is_empty():
        return []
    setup = setups.row(0, named=True)
    scores = warehouse.query("SELECT * FROM evaluation.metrics WHERE study = 'offshore_power' AND campaign = ?", name)
    headline, everyday, week = (
        scores.filter(pl.col("variant").eq_missing(variant)) for variant in (None, "everyday_seas", "buoy_week")
    )
    held_out = cases.filter(model=BEST).drop_nulls("fold")
    sentences = [*findings(headline, setup), std_caveat(setup["has_turbulence"])]
    blocks: list[Block] = [
        Text(
            "The physical GP is the model that answers for buoys: a Gaussian process that builds on the physics of "
            "air density, yaw and waves. The cases are split into ten folds, and each is predicted by models that were "
            "fitted on the other nine. The GPs are named by their "
            "inputs: wind speed V, yaw θ, temperature T, pressure P, humidity φ, density ρ, and the waves' height H "
            "and direction β. The plain GP has the inputs of the physical GP, and none of its physics. NRMSE is a "
            "share of rated power for the mean, and of the largest training value for the standard deviation."
        ),
        *_tables(headline),
        Text(f"The fitted polynomial: {setup['polynomial']}"),
        Figure(plots.folds_plots(cases.filter(pl.col("variant").is_null())), "Errors in the ten folds."),
        *(
            Figure(plots.errors_plots(held_out.filter(target=target), title), "The physical GP on held-out cases.")
            for target, title in plots.TARGETS.items()
        ),
    ]
    if everyday.height:
        floor = setup["calm_water_std_kw"]
        calm = f" In almost calm water, power's standard deviation is still about {floor:.0f} kW." if floor else ""
        blocks += [Heading("Everyday seas"), Text(f"Waves of up to 4 m, with periods of 4 to 12 s.{calm}")]
        blocks.append(Folded("Scores in everyday seas", _tables(everyday)))
    blocks += _importance(warehouse, name, setup) + _paper_cases(cases.filter(variant="paper_table_2"))
    if week.height:
        sentences.append(_week_finding(week))
        blocks += [
            Heading("A real week, simulated hour by hour"),
            Text("The inputs come from NDBC station 44025. No model was trained on these runs."),
            Figure(
                plots.week_plots(cases.filter(variant="buoy_week")),
                "The physical GP, with its 90 % interval.",
                is_wide=True,
            ),
            *_tables(week),
        ]
    return [Section("Scores", [*sentences, *caveat(warehouse, name)], blocks, OFFSHORE_POWER)]


def _score(scores: pl.DataFrame, target: str, model: str, metric: str) -> float:
    return float(scores.filter(target=target, model=model, metric=metric)["value"].item())


def beside_strongest(scores: pl.DataFrame, target: str) -> str:
    """The physical GP's RMSE beside that of the best other model on the same cases."""
    errors = scores.filter(target=target, metric="rmse_kw").sort("value", "model")
    own = _score(scores, target, BEST, "rmse_kw")
    rival, other = errors.filter(pl.col("model") != BEST)["model", "value"].row(0)
    return (
        f"an RMSE of {own:,.0f} kW, {below_or_above(own, other)} the {other:,.0f} kW of the strongest baseline, "
        f"{plots.label(rival)}"
    )


def findings(scores: pl.DataFrame, setup: dict) -> list[str]:
    sentences = [
        f"For the mean power of held-out cases, the physical GP has {beside_strongest(scores, 'mean_power')}. Bins "
        f"corrected for density and yaw have {_score(scores, 'mean_power', 'corrected_bins', 'rmse_kw'):,.0f} kW. "
        f"For power's standard deviation it has {beside_strongest(scores, 'std_power')}."
    ]
    if setup["cases_used"] < setup["cases_finished"]:
        sentences.append(
            f"The offshore models and their scores rest on a random sample of {setup['cases_used']:,} of the "
            f"campaign's {setup['cases_finished']:,} finished cases."
        )
    return sentences


def _week_finding(scores: pl.DataFrame) -> str:
    return (
        f"Over {scores['n'].max()!s} simulated hours of a real buoy week, its mean power has "
        f"{beside_strongest(scores, 'mean_power')}. Its energy is off by "
        f"{_score(scores, 'mean_power', BEST, 'energy_error_pct'):+.2f} %."
    )


def by_model(scores: pl.DataFrame, models: list[str] | None = None) -> pl.DataFrame:
    """One target's scores with a row per model, in the paper's order, and a column per metric."""
    wide = scores.pivot("metric", index="model", values="value")
    return pl.concat(wide.filter(model=model) for model in models or plots.in_order(wide["model"].to_list()))


def _tables(scores: pl.DataFrame) -> list[Block]:
    tables: list[Block] = []
    for target, title in plots.TARGETS.items():
        own = scores.filter(target=target)
        table = by_model(own)
        columns = [table[metric].alias(header) for metric, header in HEADERS.items() if metric in table.columns]
        names = pl.Series("Model", map(plots.label, table["model"]))
        tables.append(Rows(pl.DataFrame([names, *columns]), f"{title}, on {own['n'].max()!s} cases.", FORMATS))
    return tables


def _importance(warehouse: Warehouse, name: str, setup: dict) -> list[Block]:
    rows = warehouse.query("SELECT * FROM evaluation.offshore_importance WHERE campaign = ? ORDER BY ALL", name)
    blocks: list[Block] = [
        Heading("Which inputs matter"),
        Text(
            "The physical GP's columns give each input's share of the variation between the cases (its Sobol indices): "
            "first what the input causes alone, and then together with other inputs. The other columns are the paper's "
            "measure: each input's share of a GP's inverse length scales, which is large where the result bends "
            "quickly along that input. In every column, a larger share means that the input matters more."
        ),
    ]
    for target, title in plots.TARGETS.items():
        table = pl.DataFrame({"input": list(plots.INPUTS), "Input": list(plots.INPUTS.values())})
        shown = rows.filter(pl.col("measure").is_in(MEASURES), target=target)
        for (model, measure), own in shown.group_by("model", "measure", maintain_order=True):
            values = own.select("input", pl.col("value").clip(0).alias(f"{plots.label(model)}: {MEASURES[measure]}"))
            table = table.join(values, "input", "left", maintain_order="left")
        table = table.drop("input").filter(pl.any_horizontal(pl.selectors.float().is_not_null()))
        blocks.append(Rows(table, f"{title}.", dict.fromkeys(table.columns, ".1%")))
    return [*blocks, Text(_yaw_and_density(setup))]


def _yaw_and_density(setup: dict) -> str:
    text = (
        "Golparvar et al. also ask whether yaw error or air density matters more. They take power to go with the "
        "density and with the cube of the yaw error's cosine, and set a change of 1 kg/m³ against one of a radian. By "
        f"that measure, density matters more below a yaw error of {setup['density_leads_below_deg']:.1f}°, and yaw "
        f"matters more above {setup['yaw_leads_above_deg']:.1f}°. Other units would give other limits, so the shares "
        "above are the better guide."
    )
    if exponent := setup["yaw_exponent"]:
        text += f" In these cases, power goes with the cosine to the power of {exponent:.1f}."
    return text


def _paper_cases(cases: pl.DataFrame) -> list[Block]:
    table = cases.filter(target="mean_power", model=BEST).select(
        pl.col("case_id").str.strip_prefix("paper_").alias("Case"),
        pl.col("yaw_error_deg").alias("Yaw (deg)"),
        pl.col("air_density_kgm3").alias("Density (kg/m³)"),
        pl.col("wave_height_m").alias("Waves (m)"),
        pl.col("actual_kw").alias("OpenFAST (kW)"),
        pl.col("mean_kw").alias("Physical GP (kW)"),
    )
    caption = "Mean power at 10.9 m/s in the cases of Table 2 in Golparvar et al., which no model was trained on."
    return [Rows(table, caption)] if table.height else []
