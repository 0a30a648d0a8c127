"""The lasting differences between turbines in the free stream: the terrain's, and their own.

Each turbine's speed-up is a few harmonics of the wind's direction. It is fitted where the turbine is free, and
carried across the sectors in which it is waked. For a turbine that is never free, only the prior speaks.
"""

from typing import NamedTuple

import numpy as np

from models.analysis.arrays import Floats
from models.wakes.observations import CENTRES_DEG, SECTORS

_HARMONICS = np.arange(1, 7)
_SIZES = np.append(1.0, np.repeat(0.7 / _HARMONICS, 2))  # of the constant and of each harmonic, a priori
_ANGLES = np.radians(CENTRES_DEG)[:, None] * _HARMONICS
_BASIS = np.column_stack([np.ones(SECTORS), np.stack([np.cos(_ANGLES), np.sin(_ANGLES)], 2).reshape(SECTORS, -1)])
_JOINED = 5  # sectors that make one observation
_FEWEST_OBSERVATIONS = 8
_USUAL_SPEED_UP = 0.02
DRAWS = 100


class Terrain(NamedTuple):
    """Logarithms of the speed-up by sector and turbine. `draws` has a last axis of equally likely ones."""

    speed_up: Floats
    draws: Floats


def fit_terrain(excess: Floats, response: Floats, seed: int) -> Terrain:
    """From sums over the records in the free stream.

    `excess[sector, turbine]` is its power less the free turbines' mean. `response[sector, turbine, other]` is how
    much that sum rises with the other's speed-up.
    """
    turbines, basis = excess.shape[1], _BASIS * _SIZES
    random, size = np.random.default_rng(seed), turbines * len(_SIZES)
    parts = (SECTORS // _JOINED, _JOINED)
    own = np.einsum("kii->ki", response).reshape(*parts, turbines).sum(axis=1).ravel()
    is_seen, chance = own > 1e-6, random.normal(size=(size, DRAWS))
    if is_seen.sum() < _FEWEST_OBSERVATIONS:
        mean, deviations, roughness = np.zeros(size), _USUAL_SPEED_UP * chance, _USUAL_SPEED_UP / 2
    else:
        # A well filled sector still errs by what the harmonics miss, so weights level off.
        own, joined = own[is_seen], excess.reshape(*parts, turbines).sum(axis=1).ravel()[is_seen]
        weight = np.sqrt(own / (own + np.median(own))) / own
        part, turbine = np.divmod(np.flatnonzero(is_seen), turbines)
        responses = response.reshape(*parts, turbines, turbines)[part, :, turbine]
        design = (responses.transpose(0, 2, 1) @ basis.reshape(*parts, -1)[part]).reshape(-1, size)
        mean, deviations, roughness = _ridge(design * weight[:, None], joined * weight, chance)
    speed_up = basis @ mean.reshape(turbines, -1).T
    missed = np.repeat(roughness * random.normal(size=(parts[0], turbines, DRAWS)), _JOINED, axis=0)
    smooth = (basis @ deviations.reshape(turbines, -1, DRAWS)).transpose(1, 0, 2)
    return Terrain(speed_up, speed_up[..., None] + smooth + missed)


def _ridge(design: Floats, target: Floats, chance: Floats) -> tuple[Floats, Floats, float]:
    """The posterior's mean, its deviations for the normal draws `chance`, and the noise, at the likeliest penalty.

    It is solved by observation. In a large farm few turbines are free, so the unknowns are many times more.
    """
    strengths, axes = np.linalg.eigh(design @ design.T)
    strengths, along = np.maximum(strengths, 0), axes.T @ target
    penalties = np.logspace(-3, 3, 25)[:, None]
    noise = np.maximum((along**2 * penalties / (strengths + penalties)).sum(axis=1), 1e-18) / len(target)
    best = np.argmin(len(target) * np.log(noise) + np.log1p(strengths / penalties).sum(axis=1))
    penalty, precision = penalties[best], strengths + penalties[best]
    told = (axes.T @ (design @ chance)) / (precision + np.sqrt(penalty * precision))[:, None]
    deviations = np.sqrt(noise[best] / penalty) * (chance - design.T @ (axes @ told))
    return design.T @ (axes @ (along / precision)), deviations, float(np.sqrt(noise[best]))
