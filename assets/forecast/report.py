"""How far a campaign's blade loads can be forecast, beside plain baselines."""

import polars as pl

import sql
from assets.forecast import plots
from assets.loads.words import short_name
from assets.sim.doubts import caveat
from resources.report.blocks import Block, Figure, Heading, Rows, Section, Text
from resources.report.studies import LOAD_FORECASTS
from resources.warehouse import Warehouse
from resources.wording import below_or_above

KIND = "campaign"
ORDER = 40

BEST, PREVIEW, HUB_PREVIEW = "rotor_network", "preview_rotor_network", "preview_hub_network"
FEW_TEST_CASES = 10
_IS_PREVIEW = pl.col("model").str.starts_with("preview")


def build(warehouse: Warehouse, name: str) -> list[Section]:
    scores = warehouse.query(
        "FROM evaluation.metrics WHERE study = 'load_forecast' AND campaign = ? ORDER BY ALL", name
    )
    if scores.is_empty():
        return []
    cases = warehouse.query("FROM evaluation.forecast_cases WHERE campaign = ?", name)
    counts, step_s = dict(cases["split"].value_counts().rows()), cases["step_s"][0]
    losses = warehouse.query("FROM evaluation.forecast_losses WHERE campaign = ? ORDER BY model, target, epoch", name)
    headline = scores.filter(pl.col("variant").is_null())
    shown = [target for target in plots.MOMENTS if target in scores["target"]][:2]
    model, baseline = (BEST, "ridge") if BEST in scores["model"] else ("ridge", "window_mean")
    errors = scores.filter(pl.col("target").is_in(shown), metric="rmse_knm")
    number = pl.col("variant").str.extract(r"^[\d.]+", 0).cast(pl.Float64)
    by_lead = errors.filter(pl.col("variant").str.ends_with(" s")).with_columns(x=number)
    by_wind = errors.filter(pl.col("variant").str.ends_with(" m/s")).with_columns(x=number + 2)
    blocks: list[Block] = [
        Text(
            "The rotor network is a neural network that also knows where the blade is in its turn. "
            f"Each forecast is 40 steps of {step_s:g} s, from the 40 before. Cases: {counts['train']} for training, "
            f"{counts['validation']} for validation and {counts['test']} for these scores. Models named Preview are "
            "no forecasts: they know the coming wind and waves, as with a lidar or in a simulation."
            + " Those named hub know the wind only there, and the others across the rotor."
            * (HUB_PREVIEW in scores["model"])
        ),
        *_unfinished(losses),
        Figure(
            plots.examples_plots(
                warehouse.query(sql.select("report/forecast_example"), name, model, baseline, shown), model, baseline
            ),
            "The last window of test cases from least to most wind. The band is the 90 % interval.",
        ),
        moments_table(headline, "rmse_knm", "RMSE over all lead times, in kN·m, as in the findings above.", ",.0f"),
        moments_table(headline, "worst_lead_rmse_knm", "RMSE at the worst lead time, in kN·m.", ",.0f"),
        moments_table(headline, "worst_lead_nrmse_pct", "The same, in % of the moment's range over all cases.", ".2f"),
        Figure(plots.errors_plots(by_lead, "Lead time (s)"), "Error by lead time."),
        *([Figure(plots.errors_plots(by_wind, "Wind speed (m/s)"), "Error by wind speed.")] if by_wind.height else []),
        *skill_tables(scores.filter(pl.col("target").is_in(shown))),
        *_arimax(scores.filter(variant="arimax_windows")),
        *_retained(headline),
        *_preparation(warehouse, name, losses),
    ]
    findings = [finding(headline, target, 40 * step_s) for target in shown if model == BEST]
    findings += [preview_finding(headline, target) for target in shown[-1:] if HUB_PREVIEW in scores["model"]]
    if counts["test"] < FEW_TEST_CASES:
        findings.append(f"These figures are rough: the number of test cases is only {counts['test']}.")
    return [Section("Forecasts", [*findings, *caveat(warehouse, name)], blocks, LOAD_FORECASTS)]


def _strongest_rival(headline: pl.DataFrame, target: str) -> str:
    """The best other model that sees only the past and was scored on every window. The thesis's LSTMs count."""
    errors = headline.filter(~_IS_PREVIEW, pl.col("model") != BEST, target=target, metric="rmse_knm")
    return str(errors.sort("value", "model")["model"][0])


def finding(headline: pl.DataFrame, target: str, horizon_s: float) -> str:
    value = {
        (model, metric): one for model, metric, one in headline.filter(target=target)["model", "metric", "value"].rows()
    }
    rival = _strongest_rival(headline, target)
    own, other = value[BEST, "rmse_knm"], value[rival, "rmse_knm"]
    return (
        f"{plots.MOMENTS[target]} moment, up to {horizon_s:g} s ahead: the rotor network's RMSE is {own:,.0f} kN·m, "
        f"{below_or_above(own, other)} the {other:,.0f} kN·m of the strongest other model, {plots.label(rival)}. "
        f"Its 90 % intervals cover {100 * value[BEST, 'coverage_90']:.0f} %."
    )


def preview_finding(headline: pl.DataFrame, target: str) -> str:
    value = dict(headline.filter(target=target, model=PREVIEW)["metric", "value"].rows())
    return (
        "A preview is a model that is also given the coming wind across the rotor. Its RMSE of the "
        f"{plots.MOMENTS[target].lower()} moment is {value['rmse_knm']:,.0f} kN·m: "
        f"{below_or_above(1 - value['skill'], 1)} the best plain baseline's, and "
        f"{below_or_above(1 - value['skill_same_inputs'], 1)} that of the best one with the same inputs. It is the "
        "simulated wind, which a real lidar would measure with errors."
    )


def _unfinished(losses: pl.DataFrame) -> list[Block]:
    loss = pl.col("validation_loss")
    lstms = losses.filter(pl.col("model").str.starts_with("lstm")).group_by("model", "target")
    if not lstms.agg(is_falling=loss.last() == loss.min())["is_falling"].any():
        return []
    return [
        Text(
            "An LSTM was still improving at its last epoch, so its scores understate it. The setting `lstm_epochs` "
            "gives it more."
        )
    ]


def moments_table(scores: pl.DataFrame, metric: str, caption: str, spec: str) -> Rows:
    wide = scores.filter(metric=metric).pivot("target", index="model", values="value").sort(_IS_PREVIEW, "model")
    moments = {target: header for target, header in plots.MOMENTS.items() if target in wide.columns}
    table = wide.select(pl.Series("Model", map(plots.label, wide["model"])), *moments).rename(moments)
    return Rows(table, caption, dict.fromkeys(moments.values(), spec))


def skill_tables(scores: pl.DataFrame) -> list[Rows]:
    rows = scores.filter(pl.col("metric").is_in(["skill", "skill_p05", "skill_p95"])).drop_nulls("variant")
    if rows.is_empty():
        return []
    wide = rows.pivot("metric", index=["target", "model", "variant"], values="value")
    wide = wide.sort("target", _IS_PREVIEW, "model", pl.col("variant").str.strip_suffix(" s").cast(pl.Float64))
    headers = {"variant": "Lead time", "skill": "Skill", "skill_p05": "From", "skill_p95": "To"}
    table = wide.select(
        pl.col("target").replace(plots.MOMENTS).alias("Moment"),
        pl.Series("Model", map(plots.label, wide["model"])),
        *(pl.col(column).alias(header) for column, header in headers.items() if column in wide.columns),
    )
    caption = "How far the RMSE lies below the best plain baseline's, with a 90 % bootstrap interval over cases."
    return [Rows(table, caption, dict.fromkeys(("Skill", "From", "To"), "+.1%"))]


def _arimax(scores: pl.DataFrame) -> list[Block]:
    if scores.is_empty():
        return []
    windows = scores.filter(metric="worst_lead_rmse_knm")["n"].max()
    caption = (
        f"ARIMAX is slow, so here every model is scored on the same windows, {windows!s} in all: RMSE in kN·m. Few "
        "windows cannot rank the models."
    )
    return [moments_table(scores, "rmse_knm", caption, ",.0f")]


def _retained(headline: pl.DataFrame) -> list[Block]:
    metrics = sorted(set(headline["metric"].filter(headline["metric"].str.starts_with("del_retained"))))
    caption = (
        "Share of the full-rate equivalent load at m = {}. A forecast is a mean, so it smooths what it cannot know."
    )
    tables = [moments_table(headline, metric, caption.format(metric.rpartition("m")[2]), ".0%") for metric in metrics]
    return [Heading("How much fatigue the series retain"), *tables] if tables else []


def _preparation(warehouse: Warehouse, name: str, losses: pl.DataFrame) -> list[Block]:
    pairs = warehouse.query("FROM evaluation.forecast_features WHERE campaign = ? ORDER BY input, target", name)
    blocks: list[Block] = []
    if pairs.height:
        doubtful = pairs.filter(pl.col("input_stationary_share") < 0.75)["input"].unique().sort()
        caption = (
            f"Each signal's largest cross-correlation with each load, as the median over training cases. "
            f"{pairs['is_selected'].sum()} pairs reach 0.7 in three quarters of them. "
            f"Not shown to be stationary in as many: {'; '.join(map(short_name, doubtful)) or 'no signal'}."
        )
        blocks.append(Figure([plots.features_plot(pairs)], caption))
    if losses.height:
        blocks.append(
            Figure(plots.losses_plots(losses), "Each network keeps the epoch with its least validation loss.")
        )
    return [Heading("Feature selection and training"), *blocks] if blocks else []
