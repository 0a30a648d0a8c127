"""A site's measured wakes, and its wake model tuned on the training period and scored on the test period."""

import json
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from models.analysis.arrays import Map, checksum
from models.evaluation import metric_rows
from models.splits import TEST, TRAIN
from models.wakes.energy_ratios import EnergyRatios, energy_ratios
from models.wakes.observations import Curve, Observations
from models.wakes.tuning import Tuned, WakeModel, WakeParameters, ratio_error, tune

NAME = "wakes"
TUNED, UNTUNED, DEFAULTS, NO_WAKES = "tuned_floris", "untuned_floris", "default_floris", "no_wakes"
DEFAULT_TURBULENCE = 0.06  # of FLORIS's examples, and of a farm that has no site
LEAST_COMPARED_H = 48
FEWEST_SECTORS = 6
MOST_ERROR_SHARE = 0.9  # of the error without wakes; a closer finish may be chance

Keep = Callable[[object, Callable[[], bytes]], bytes]
"""Gives a function's answer, from an earlier run if the key is the same."""


@dataclass(frozen=True)
class SiteWakeModel:
    """All that a farm takes from its site's tuning."""

    best: WakeParameters
    draws: list[WakeParameters]
    is_validated: bool
    verdict: str
    # What it was tuned with: all the site's rotors, and wind speeds with the turbulence intensity at each.
    rotor_diameters_m: Sequence[float] = ()
    turbulence: Sequence[Sequence[float]] = ()

    @property
    def tuning(self) -> Tuned:
        return Tuned(self.best, self.draws)

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        stored = json.loads(text)
        draws = [WakeParameters(*draw) for draw in stored["draws"]]
        return cls(**stored | {"best": WakeParameters(*stored["best"]), "draws": draws})


class Measured(NamedTuple):
    """Of all records, and of each period that has enough."""

    whole: EnergyRatios
    periods: dict[str, EnergyRatios]

    def can_tune(self) -> bool:
        return TRAIN in self.periods and _has_wakes(self.periods[TRAIN])


class Findings(NamedTuple):
    ratios: pl.DataFrame
    losses: pl.DataFrame
    parameters: pl.DataFrame
    metrics: pl.DataFrame
    model: SiteWakeModel | None = None


def measure(
    seen: Observations, curves: list[Curve], test_from_s: int, seed: int, map_: Map = map, keep: Keep | None = None
) -> Measured:
    """New records leave the training period as it is, so its ratios are kept."""
    is_training = seen.start_s < test_from_s
    parts = {TRAIN: seen.only(is_training), TEST: seen.only(~is_training)}
    parts = {split: part for split, part in parts.items() if part.compared_h >= LEAST_COMPARED_H}

    def ratios_of(part: Observations) -> EnergyRatios:
        if keep is None or part is not parts.get(TRAIN):
            return energy_ratios(part, curves, seed)
        key = part.turbines, part.interval_s, checksum(part.per_interval.values()), curves, seed
        return EnergyRatios.from_bytes(keep(key, lambda: energy_ratios(part, curves, seed).to_bytes()))

    whole, *periods = map_(ratios_of, [seen, *parts.values()])
    return Measured(whole, dict(zip(parts, periods, strict=True)))


def without_model(measured: Measured) -> Findings:
    ratios = [own.rows().with_columns(split=pl.lit(split)) for split, own in measured.periods.items()]
    return Findings(pl.concat(ratios or [pl.DataFrame()]), measured.whole.losses(), pl.DataFrame(), pl.DataFrame())


def with_model(
    measured: Measured, model: WakeModel, *, is_turbulence_measured: bool, is_north_known: bool, seed: int
) -> Findings:
    """All have the same directions and power curves. The untuned model is the default one in the site's turbulence."""
    tuned = tune(
        model,
        measured.periods[TRAIN],
        is_turbulence_measured=is_turbulence_measured,
        is_north_known=is_north_known,
        seed=seed,
    )
    periods = [measured.whole, *measured.periods.values()]
    by_default = model._replace(turbulence=lambda speed: np.full_like(speed, DEFAULT_TURBULENCE))
    answers = {
        TUNED: model.answer(tuned.best, periods),
        UNTUNED: model.answer(WakeParameters(), periods),
        DEFAULTS: by_default.answer(WakeParameters(), periods),
    }
    by_model = {name: ratios for name, (ratios, _) in answers.items()}
    by_model[NO_WAKES] = [np.ones_like(one.ratio) for one in periods]
    ratios, scores = [], []
    for at, (split, own) in enumerate(measured.periods.items(), 1):
        modelled = own.long(tuned_ratio=by_model[TUNED][at], default_ratio=by_model[DEFAULTS][at])
        rows = own.rows().join(modelled, ["turbine", "wind_direction_deg"], maintain_order="left")
        ratios.append(rows.with_columns(split=pl.lit(split)))
        scores += [(name, split, *ratio_error(own, found[at])) for name, found in by_model.items() if _has_wakes(own)]
    errors = pl.DataFrame(scores, ["model", "split", "value", "n"], orient="row")
    is_validated, verdict = _verdict(dict(errors.filter(split=TEST)["model", "value"].rows()))

    low, high = np.quantile(tuned.draws, [0.05, 0.95], axis=0)
    parameters = {
        "parameter": WakeParameters._fields,
        "value": list(tuned.best),
        "value_low": np.minimum(low, tuned.best),
        "value_high": np.maximum(high, tuned.best),
        "default_value": list(WakeParameters()),
    }
    return Findings(
        pl.concat(ratios),
        measured.whole.losses().with_columns(modelled_loss=answers[TUNED][1], default_loss=answers[DEFAULTS][1]),
        pl.DataFrame(parameters).with_columns(is_validated=is_validated, message=pl.lit(verdict)),
        metric_rows(errors, study=NAME, target="energy_ratio", metric="rmse"),
        SiteWakeModel(*tuned, is_validated, verdict),
    )


def _has_wakes(measured: EnergyRatios) -> bool:
    return ratio_error(measured, measured.ratio)[1] >= FEWEST_SECTORS


def _verdict(errors: dict[str, float]) -> tuple[bool, str]:
    if not errors:
        return False, "The test period has too few records in wakes to check the tuned wake model."
    is_validated = errors[TUNED] < MOST_ERROR_SHARE * errors[NO_WAKES]
    return is_validated, (
        f"In the test period, the tuned wake model {'beats' if is_validated else 'does not clearly beat'} a model "
        "without wakes. In waked sectors, its error in a turbine's share of the free-stream energy is "
        f"{errors[TUNED]:.3f}. It is {errors[NO_WAKES]:.3f} without wakes, {errors[DEFAULTS]:.3f} with FLORIS's "
        f"defaults, and {errors[UNTUNED]:.3f} with those defaults and the site's turbulence."
    )
