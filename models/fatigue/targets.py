"""The names of the fatigue study's targets: `<channel>_del_m<exponent>`, `<channel>_mean` or `<channel>_std`."""

LOAD_MARK = "_del_m"


def channel_of(load: str) -> str:
    return load.rpartition(LOAD_MARK)[0]


def exponent_of(target: str) -> float | None:
    _, is_load, exponent = target.rpartition(LOAD_MARK)
    return float(exponent) if is_load else None
