"""Settings of `[campaigns.<name>.offshore_power]`."""

from typing import Literal, Self

from pydantic import Field, model_validator

from resources.settings.section import Section


class OffshoreSettings(Section):
    """The offshore-power study on a campaign's `GenPwr`."""

    rated_power_kw: float | None = Field(
        None, gt=0, description="Default: the reference turbine's, else the cases' highest mean power."
    )
    hub_height_m: float | None = Field(
        None, ge=20, le=400, description="A buoy's wind is brought here. Default: the reference turbine's, else 150."
    )
    waves: Literal["regular", "irregular"] | None = Field(
        None, description="The waves of dropped files. Default: the campaign's, else irregular."
    )
    cut_in_ms: float = Field(3, ge=0, description="Below this wind speed, power is zero.")
    cut_out_ms: float = Field(25, le=60, description="Above this wind speed, power is zero.")
    ladder: bool = Field(True, description="Also score the paper's GPs on each set of inputs.")

    @model_validator(mode="after")
    def _operates_somewhere(self) -> Self:
        if self.cut_in_ms >= self.cut_out_ms:
            raise ValueError("`cut_in_ms` must lie below `cut_out_ms`")
        return self
