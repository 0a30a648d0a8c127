"""How well a campaign's loads can be predicted from the wind's mean and standard deviation."""

import polars as pl

from assets.fatigue import plots
from assets.sim.doubts import caveat
from models.fatigue.targets import LOAD_MARK
from resources.report.blocks import Block, Figure, Folded, Rows, Section, Text
from resources.report.studies import FATIGUE_LOADS
from resources.warehouse import Warehouse
from resources.wording import below_or_above

KIND = "campaign"
ORDER = 30

BEST = "load_gp"
SAME_INPUTS = {"quadratic": "Quadratic", "plain_gp": "Plain GP"}
MODELS = {"bin_means": "Bin means", "paper_gp": "Paper's GP", **SAME_INPUTS, BEST: "Load GP"}
OWN_SCORES = {
    "nrmse_pct": "NRMSE (%)",
    "r2": "R²",
    "coverage_90": "90 % coverage",
    "damage_error_pct": "Damage error (%)",
    "damage_chance_pct": "By chance (± %)",
}
FORMATS = {
    "NRMSE (%)": ".1f",
    "R²": ".3f",
    "90 % coverage": ".0%",
    "Damage error (%)": "+.1f",
    "By chance (± %)": ".1f",
}
IS_LOAD = pl.col("target").str.contains(LOAD_MARK)


def build(warehouse: Warehouse, name: str) -> list[Section]:
    cases = warehouse.query("FROM evaluation.fatigue_cases WHERE campaign = ? AND variant IS NULL ORDER BY ALL", name)
    if cases.is_empty():
        return []
    scores = warehouse.query("FROM evaluation.metrics WHERE study = 'fatigue' AND campaign = ? ORDER BY ALL", name)
    headline = scores.filter(pl.col("variant").is_null())
    loads = score_table(headline.filter(IS_LOAD))
    blocks: list[Block] = [
        Text(
            "The load GP is the model behind a site's fatigue figures. It predicts a ten-minute damage-equivalent load "
            "from the wind. Each case is predicted by models that were fitted without it. The paper's GP and the bin "
            "means know only the mean wind speed, and are fitted to each sampling distribution apart. The other three "
            "also know the wind's standard deviation, so only they compare on equal terms. CRPS is in the load's unit, "
            "and lower is better; the other scores are the load GP's. NRMSE is a share of the load's range. R² is "
            "mostly the trend with wind speed, which any model has. Damage is weighted by the winds of IEC class II. "
            "Even a right model would miss it by chance, with the standard deviation in the last column."
        ),
        Rows(loads, "Damage-equivalent loads: each model's CRPS.", FORMATS),
        Figure(plots.held_out_plots(cases.filter(IS_LOAD)), "Held-out cases."),
        *_divergences(scores.filter(IS_LOAD, metric="kl")),
        *_correlations(cases.filter(model=BEST)),
    ]
    if (signals := headline.filter(~IS_LOAD)).height:
        blocks.append(Folded("Ten-minute means and standard deviations", [Rows(score_table(signals), "", FORMATS)]))
    crossed = scores.filter(IS_LOAD, pl.col("variant").str.contains("_on_"))
    laws = [
        Rows(
            score_table(own),
            f"Trained on the design {str(variant).replace('_on_', ', tested on ').replace('_', '-')}.",
            FORMATS,
        )
        for (variant,), own in crossed.group_by("variant", maintain_order=True)
    ]
    blocks += [Folded("Trained on one sampling distribution, tested on the other", laws)] if laws else []
    return [
        Section(
            "Scores",
            [finding(loads, cases["case_id"].n_unique()), *damage_finding(loads), *caveat(warehouse, name)],
            blocks,
            FATIGUE_LOADS,
        )
    ]


def finding(loads: pl.DataFrame, case_count: int) -> str:
    """From the `score_table` of the equivalent loads."""

    def beside(*baselines: str) -> str:
        ratios = loads.select(pl.col(MODELS[BEST]) / pl.min_horizontal(baselines)).to_series().sort()
        worst, best = (below_or_above(ratio, 1) for ratio in (ratios[-1], ratios[0]))
        return best if best == worst else f"from {worst} to {best}"

    coverage = (100 * loads["90 % coverage"]).sort()
    covered = " to ".join(dict.fromkeys(f"{share:.0f}" for share in (coverage[0], coverage[-1])))
    return (
        f"In cross-validation of {loads.height} equivalent load{'s' * (loads.height > 1)} on {case_count:,} cases, the "
        f"load GP's CRPS is {beside(*SAME_INPUTS.values())} that of the strongest baseline with the same inputs, and "
        f"{beside(SAME_INPUTS['quadratic'])} that of a quadratic. Its 90 % intervals cover {covered} %."
    )


def damage_finding(loads: pl.DataFrame) -> list[str]:
    if "Damage error (%)" not in loads.columns or not (known := loads.drop_nulls("Damage error (%)")).height:
        return []
    target, error, chance = known.sort(pl.col("Damage error (%)").abs())[
        "Target", "Damage error (%)", "By chance (± %)"
    ].row(-1)
    by_chance = f", where chance alone gives about ±{chance:.0f} %" if chance is not None else ""
    return [f"Summed over the winds, its largest error of damage is {error:+.0f} % ({target.lower()}){by_chance}."]


def score_table(scores: pl.DataFrame) -> pl.DataFrame:
    crps = scores.filter(metric="crps").pivot("model", index="target", values="value")
    own = scores.filter(model=BEST).pivot("metric", index="target", values="value")
    rows = crps.join(own, "target", maintain_order="left")
    headers = {name: header for name, header in (MODELS | OWN_SCORES).items() if name in rows.columns}
    return rows.select(pl.Series("Target", map(plots.target_label, rows["target"])), *headers).rename(headers)


def _divergences(scores: pl.DataFrame) -> list[Block]:
    if scores.is_empty():
        return []
    wide = scores.pivot("model", index=["target", "variant", "n"], values="value")
    wide = wide.sort("target", pl.col("variant").str.extract(r"\d+", 0).cast(int))
    headers = {"variant": "Bin", "n": "Cases", **MODELS, "perfect": "A perfect model"}
    table = wide.select(pl.Series("Target", map(plots.target_label, wide["target"])), *headers).rename(headers)
    caption = "From so few cases, even their true distribution would diverge by what the last column gives, on average."
    return [Folded("The paper's KL divergence", [Rows(table, caption, dict.fromkeys(table.columns[3:], ".3f"))])]


def _correlations(cases: pl.DataFrame) -> list[Block]:
    values = cases.pivot("target", index="case_id", values="actual", sort_columns=True)
    loads = cases.filter(IS_LOAD)["target"].unique().sort().to_list()
    others = [name for name in values.columns if name.startswith("YawBrTAccl")]
    if len(loads) + len(others) < 2:
        return []
    caption = "How the simulated loads go with each other" + ", and with the tower top's acceleration" * bool(others)
    return [Figure([plots.correlations_plot(values, loads, [*others, *loads])], f"{caption}.")]
