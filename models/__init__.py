"""The numerics of windhouse. The names in `__all__` are its public interface; the modules are internal.

Every model is a scikit-learn estimator that takes a Polars frame with catalogue names:

    from models import MultiInputGP

    curve = MultiInputGP(rated_power_kw=2050).fit(records.select("wind_speed_ms"), records["power_kw"])
    curve.predict_quantiles(conditions, [0.05, 0.5, 0.95])
"""

import importlib
from typing import Any

# Imported at first use, since some of them load torch or numba.
_MODULES = {
    "Estimator": "estimator",
    "TooFewRows": "estimator",
    "ExactGP": "gp.exact",
    "SparseGP": "gp.sparse",
    "IecBins": "power_curve.iec_bins",
    "MultiInputGP": "power_curve.multi_input_gp",
    "LowFidelityCurve": "multi_fidelity.low_fidelity",
    "StandardGP": "multi_fidelity.curves",
    "LinearMultiFidelityGP": "multi_fidelity.curves",
    "NonlinearMultiFidelityGP": "multi_fidelity.curves",
    "MeanPowerGP": "offshore.physical_gp",
    "PowerStdGP": "offshore.physical_gp",
    "LoadGP": "fatigue.surrogates",
    "count_cycles": "fatigue.rainflow",
    "equivalent_loads": "fatigue.rainflow",
}
__all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
