"""Fitting the models to every load statistic of a campaign, and scoring them on cases they have not seen.

Cases are rows with the wind's mean and standard deviation, the `law` that they were sampled from or NULL, and a column
per target.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import polars as pl
from scipy.special import digamma

from models.evaluation import Study, metric_rows, score
from models.fatigue.paper_gp import PaperGP, fit_together
from models.fatigue.surrogates import INPUTS, BinMeans, ByDistribution, LoadGP, LoadModel, PlainGP, QuadraticSurface
from models.fatigue.targets import exponent_of
from models.metrics import gaussian_kl
from models.splits import TEST, case_folds

NAME = "fatigue"
BEST, PAPERS = "load_gp", "paper_gp"
MODELS = {"quadratic": QuadraticSurface, "plain_gp": PlainGP, BEST: LoadGP}
"""Those that have both inputs. Bin means and the paper's GP know only wind speed."""
FOLDS = 5
DRAWS = 40
LAWS = ("uniform_weibull", "uniform_uniform")
FEWEST_PER_LAW = 20
KL_BINS_MS = (6, 12, 18)
FEWEST_FOR_KL = 5
MEAN_WIND_MS = 8.5  # of the Rayleigh law that weighs the cases' damage: IEC class II
METRICS = ("rmse", "nrmse_pct", "r2", "crps", "coverage_90")

Fitted = Mapping[str, Mapping[str, LoadModel]]
"""By target, then by the model's name."""


class Trial(NamedTuple):
    """Cases to fit on and cases to predict. `variant` labels its scores."""

    variant: str | None
    training: pl.DataFrame
    held_out: pl.DataFrame
    targets: Sequence[str]
    paper_iterations: int
    seed: int


def fit_all(cases: pl.DataFrame, targets: Sequence[str], paper_iterations: int, seed: int, draws: int = 0) -> Fitted:
    is_positive = {target: not target.endswith("_mean") for target in targets}
    parts, papers = _by_law(cases), {}
    for law, part in parts.items():
        papers[law] = [PaperGP(is_positive[target], iterations=paper_iterations, seed=seed) for target in targets]
        fit_together(papers[law], part, part.select(targets).to_numpy())
    fitted = {}
    for index, target in enumerate(targets):
        own_draws = draws if exponent_of(target) else 0
        models = _study(target).fit(cases, seed, is_positive=is_positive[target], draws=own_draws)
        fitted[target] = cast(dict[str, LoadModel], models) | {
            "bin_means": ByDistribution.of(
                {law: BinMeans(is_positive[target]).fit(part, part[target]) for law, part in parts.items()}
            ),
            PAPERS: ByDistribution.of({law: own[index] for law, own in papers.items()}),
        }
    return fitted


def _by_law(cases: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The cases of each sampling distribution, the most lifelike first. That one also takes those of rare ones."""
    law = pl.col("law").cast(pl.String).fill_null("")
    counts = dict(cases.group_by(law).len().rows())
    first, *others = [name for name in (*LAWS, "") if counts.get(name, 0) >= FEWEST_PER_LAW] or [""]
    return {first: cases.filter(~law.is_in(others))} | {name: cases.filter(law == name) for name in others}


def trials(cases: pl.DataFrame, targets: Sequence[str], paper_iterations: int, seed: int) -> list[Trial]:
    """Cross-validation, and each law of sampling tested on the other."""
    splits: list[tuple[str | None, pl.DataFrame, pl.DataFrame]] = [
        (None, cases[fit], cases[held_out]) for fit, held_out in case_folds(cases["case_id"], FOLDS, seed)
    ]
    for one, other in (LAWS, LAWS[::-1]):
        training, held_out = cases.filter(law=one), cases.filter(law=other)
        if min(training.height, held_out.height) >= cases.height / 4:
            splits.append((f"{one}_on_{other}", training, held_out))
    return [Trial(*split, targets, paper_iterations, seed) for split in splits]


def predict_all(fitted: Fitted, cases: pl.DataFrame, variant: str | None) -> pl.DataFrame:
    """Long predictions, with the moments that `scores` needs."""
    frames = []
    for target, models in fitted.items():
        exponent = exponent_of(target)
        for name, model in models.items():
            rows = replace(_study(target), inputs=(*INPUTS, "law")).predict({name: model}, cases, ("case_id", *INPUTS))
            frames.append(
                rows.with_columns(
                    variant=pl.lit(variant, pl.String),
                    target=pl.lit(target),
                    mean_square=model.mean_of_power(cases, 2),
                    damage=model.mean_of_power(cases, exponent) if exponent else pl.lit(None, pl.Float64),
                    damage_square=model.mean_of_power(cases, 2 * exponent) if exponent else pl.lit(None, pl.Float64),
                    actual_damage=pl.col("actual") ** exponent if exponent else pl.lit(None, pl.Float64),
                )
            )
    return pl.concat(frames)


def scores(predictions: pl.DataFrame) -> pl.DataFrame:
    """NRMSE is a share of the target's range, as the paper scales every load to that."""
    rows = predictions.with_columns(split=pl.lit(TEST), span=(pl.max("actual") - pl.min("actual")).over("target"))
    has_tests = (rows["variant"] == TEST).any()
    binned = rows.filter(pl.col("variant").eq_missing(TEST if has_tests else None))
    shared = score(rows, study=NAME, metrics=METRICS, scale=pl.col("span"))
    own = [_damage_errors(rows.filter(pl.col("variant").ne_missing(TEST))), _divergences(binned)]
    return pl.concat([shared, *(metric_rows(part, study=NAME, split=TEST) for part in own)])


def perfect_kl(count: int) -> float:
    """The mean KL that a normal law itself gets against the mean and deviation of `count` draws from it."""
    free = count - 1
    return float((free / (free - 2) * (1 + 1 / count) - 1 + digamma(free / 2) - np.log(free / 2)) / 2)


def _study(target: str) -> Study:
    """The plain GP is fitted only to equivalent loads, which the headline is about."""
    models = {name: model for name, model in MODELS.items() if exponent_of(target) or model is not PlainGP}
    return Study(NAME, INPUTS, target, "", models)


def _bin() -> pl.Expr:
    return (pl.col("wind_speed_ms") + 0.5).floor().cast(pl.Int32).alias("bin")


def _damage_errors(rows: pl.DataFrame) -> pl.DataFrame:
    """The error of the weighted damage, and the standard deviation that the model expects of it from chance alone."""
    labels, speed = ("variant", "target", "model"), _bin() / MEAN_WIND_MS
    weight = speed * (-np.pi / 4 * speed**2).exp() / pl.len().over(*labels, _bin())
    cases = rows.drop_nulls("damage").with_columns(
        pl.col("damage", "actual_damage") * weight,
        variance=(pl.col("damage_square") - pl.col("damage") ** 2).clip(0) * weight**2,
    )
    sums = cases.group_by(labels).agg(
        n=pl.len(),
        damage_error_pct=100 * (pl.sum("damage") / pl.sum("actual_damage") - 1),
        damage_chance_pct=100 * pl.sum("variance").sqrt() / pl.sum("damage"),
    )
    return sums.unpivot(index=[*labels, "n"], variable_name="metric")


def _divergences(rows: pl.DataFrame) -> pl.DataFrame:
    """KL(model ‖ cases) of two normal laws in a bin, the model's being its mixture over the bin's cases."""
    bins = (
        rows.group_by("target", "model", _bin())
        .agg(pl.mean("mean", "mean_square"), seen=pl.mean("actual"), seen_std=pl.std("actual"), n=pl.len())
        .filter(pl.col("bin").is_in(KL_BINS_MS), pl.col("n") >= FEWEST_FOR_KL, pl.col("seen_std") > 0)
        .with_columns(
            std=(pl.col("mean_square") - pl.col("mean") ** 2).clip(1e-24).sqrt(), variant=pl.format("{} m/s", "bin")
        )
    )
    found = bins.with_columns(value=gaussian_kl(bins["mean"], bins["std"], bins["seen"], bins["seen_std"]))
    perfect = bins.filter(model=BEST).with_columns(model=pl.lit("perfect"))
    perfect = perfect.with_columns(value=pl.Series(map(perfect_kl, perfect["n"]), dtype=pl.Float64))
    return pl.concat([found, perfect]).with_columns(metric=pl.lit("kl"))
