"""Settings of `[sites.<name>]`."""

from pydantic import Field, field_validator

from resources.settings.analysis import AnalysisSettings, UtcTime
from resources.settings.fatigue import FatigueSettings
from resources.settings.long_term import LongTermSettings
from resources.settings.multi_fidelity import MultiFidelitySettings
from resources.settings.power_curve import PowerCurveSettings
from resources.settings.pull import PullSettings
from resources.settings.reading import KEEP_EARLIER_ROWS, ReadOptions
from resources.settings.wakes import WakeSettings


class SiteSettings(ReadOptions):
    """One folder of SCADA files. The whole section is optional."""

    test_from: UtcTime | None = Field(
        None, description="Train before this date or time (UTC unless it has an offset), test from it."
    )
    elevation_m: float | None = Field(
        None, ge=-500, le=6000, description="Ground height for air density, where no file gives it."
    )
    data_sheet: str | None = Field(
        None,
        description="A power-curve file in the site's folder, or a name from the turbine-models package.",
    )
    quiet_after_hours: float = Field(
        48, gt=0, description="The site counts as quiet when no new file has arrived for this long."
    )
    fatigue_campaign: str | None = Field(
        None, min_length=1, description="Switches fatigue damage on, with this campaign's loads; `fatigue` is shipped."
    )
    keep_earlier_rows: bool = Field(True, description=KEEP_EARLIER_ROWS)
    pull: PullSettings | None = Field(None, description="Where new files are fetched from.")
    power_curve: PowerCurveSettings = Field(default_factory=PowerCurveSettings, description="The power-curve study.")
    analysis: AnalysisSettings = Field(default_factory=AnalysisSettings, description="The operator's answers.")
    fatigue: FatigueSettings = Field(default_factory=FatigueSettings, description="Fatigue damage.")
    wakes: WakeSettings = Field(default_factory=WakeSettings, description="Measured wakes and the tuned wake model.")
    long_term: LongTermSettings = Field(default_factory=LongTermSettings, description="Long-term energy.")
    multi_fidelity: MultiFidelitySettings | None = Field(None, description="Switches the multi-fidelity study on.")

    @field_validator("test_from", mode="before")
    @classmethod
    def _is_no_number(cls, given: object) -> object:
        if isinstance(given, int | float) or str(given).isdigit():  # it would be read as seconds since 1970
            raise ValueError("give a date, such as 2015-01-01")
        return given
