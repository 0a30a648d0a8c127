"""Reading and changing the wake model of a FLORIS input."""

import copy
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from resources.simulators.floris_input import Input

# For each model, the parameters that set how fast a wake widens or how far yaw moves it, with FLORIS's defaults.
_EXPANSION: dict[str, dict[str, Any]] = {
    "gauss": {"ka": 0.38, "kb": 0.004},
    "jensen": {"we": 0.05},
    "cc": {"a_s": 0.179367259, "b_s": 0.0118889215},
    "turbopark": {"A": 0.04},
    "turboparkgauss": {"A": 0.04},
    "empirical_gauss": {"wake_expansion_rates": [0.023, 0.008]},
}
_MIXING = {"alpha": 0.58, "ka": 0.38}  # the parameters of the Gaussian models that multiply turbulence
_DEFLECTION: dict[str, dict[str, Any]] = {
    "gauss": {"dm": 1.0},
    "empirical_gauss": {"horizontal_deflection_gain_D": 3.0},
}


def default_wake() -> Input:
    return yaml.safe_load(Path(__file__).with_name("floris_defaults.yaml").read_bytes())["wake"]


def can_steer(floris_input: Input) -> bool:
    """Whether it has a model of how yaw moves a wake."""
    return _model(floris_input, "deflection") != "none"


def without_yaw_mixing(floris_input: Input) -> Input:
    return floris_input | {"wake": floris_input["wake"] | {"enable_yaw_added_recovery": False}}


def without_curl(floris_input: Input) -> Input:
    """Without the flow across the wind, which takes most of FLORIS's time and hardly moves an unyawed farm's power."""
    switches = ("enable_secondary_steering", "enable_yaw_added_recovery", "enable_transverse_velocities")
    return floris_input | {"wake": floris_input["wake"] | dict.fromkeys(switches, False)}


def with_factors(
    floris_input: Input, mixing: float = 1, expansion: float = 1, deflection: float = 1, yaw_loss: float = 1
) -> Input:
    """With factors on how turbulence mixes wakes, how they widen, how yaw moves them, and the yaw loss's exponent."""
    changed = copy.deepcopy(floris_input)
    deficit, deflecting = _model(changed, "velocity"), _model(changed, "deflection")
    _scale(changed, "velocity", _EXPANSION.get(deficit, {}), expansion)
    _scale(changed, "deflection", _DEFLECTION.get(deflecting, {}), deflection)
    if deficit == "gauss":
        _scale(changed, "velocity", _MIXING, mixing)
    if deflecting == "gauss":  # it has the wake's width a second time
        _scale(changed, "deflection", _EXPANSION["gauss"], expansion)
        _scale(changed, "deflection", _MIXING, mixing)
    if deflecting == "jimenez":  # the faster its wake widens, the less it is moved
        _scale(changed, "deflection", {"kd": 0.05}, 1 / deflection)
    for old, new in zip(*(one["farm"]["turbine_type"] for one in (floris_input, changed)), strict=True):
        if exponent := old["power_thrust_table"].get("cosine_loss_exponent_yaw"):
            new["power_thrust_table"]["cosine_loss_exponent_yaw"] = exponent * yaw_loss
    return changed


def with_only(floris_input: Input, turbines: list[int]) -> Input:
    """A part of the farm, in the given order."""
    return floris_input | {
        "farm": {key: [values[at] for at in turbines] for key, values in floris_input["farm"].items()}
    }


def _model(floris_input: Input, kind: str) -> str:
    return str(floris_input.get("wake", {}).get("model_strings", {}).get(f"{kind}_model")).lower()


def _scale(floris_input: Input, kind: str, defaults: dict[str, Any], factor: float) -> None:
    if defaults and factor != 1:
        section, name = f"wake_{kind}_parameters", _model(floris_input, kind)
        models = floris_input["wake"].get(section) or {}
        own = models.get(name) or {}
        scaled = {key: (np.array(own.get(key, usual), float) * factor).tolist() for key, usual in defaults.items()}
        floris_input["wake"][section] = models | {name: own | scaled}
