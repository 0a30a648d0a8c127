"""Settings of `[sites.<name>.power_curve]`."""

from pydantic import Field

from resources.settings.section import Section


class PowerCurveSettings(Section):
    """The power-curve study, which runs for every site."""

    cut_out_ms: float | None = Field(
        None, ge=10, le=60, description="Above this wind speed the curves predict zero; default: they stay level."
    )
    inducing_points: int = Field(
        500, ge=10, le=2000, description="Size of the sparse GP. More points resolve narrower wakes and take longer."
    )
