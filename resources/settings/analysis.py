"""Settings of `[sites.<name>.analysis]`."""

from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from resources.settings.section import Section

if TYPE_CHECKING:
    import polars as pl


def _in_utc(moment: datetime) -> datetime:
    return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment


def _as_name(value: object) -> object:
    return str(value) if type(value) is int else value


UtcTime = Annotated[datetime, AfterValidator(_in_utc)]
TurbineName = Annotated[str, BeforeValidator(_as_name)]


class ExcludedPeriod(Section):
    """`[[sites.<name>.analysis.exclude]]`: records that train no power curve and count in no answer."""

    start: UtcTime = Field(description="First excluded date or time (UTC unless it has an offset).")
    end: UtcTime = Field(description="First date or time that counts again.")
    turbine: TurbineName | None = Field(None, description="The turbine; default: all of them.")

    @model_validator(mode="after")
    def _ends_after_start(self) -> Self:
        if self.end <= self.start:
            raise ValueError(f"end ({self.end}) must be later than start ({self.start})")
        return self


class KnownChange(Section):
    """`[[sites.<name>.analysis.declare]]`: a change of known date, whose size is to be measured."""

    turbine: TurbineName = Field(description="The turbine.")
    time: UtcTime = Field(description="The day from which the change holds.")
    kind: Literal["upgrade", "sensor_swap"] = Field(
        description="An upgrade sets a new level to keep; a sensor swap is taken out of expected power."
    )


class AnalysisSettings(Section):
    """`[sites.<name>.analysis]`"""

    neighbours: int = Field(4, ge=1, le=12, description="How many turbines each one is compared with.")
    min_change_days: int = Field(30, ge=7, le=365, description="The shortest time between two lasting changes.")
    min_change_pct: float = Field(2.0, ge=0, le=50, description="Smaller lasting changes are not reported.")
    change_t_value: float = Field(
        6.0,
        ge=3,
        le=50,
        description="How many standard errors a change must reach. Lower finds more, some false.",
    )
    icing_below_c: float = Field(2.0, ge=-50, le=10, description="Ice is suspected at or below this air temperature.")
    recent_days: int = Field(90, ge=1, le=730, description="The last days of data, on which repairs are judged.")
    exclude: tuple[ExcludedPeriod, ...] = Field((), description="Periods to leave out.")
    declare: tuple[KnownChange, ...] = Field((), description="Known upgrades and sensor swaps.")

    def excluded(self) -> "pl.Expr":
        """Whether a row with the columns `turbine` and `time` lies in an excluded period."""
        import polars as pl

        found = pl.col("time").is_null()
        for period in self.exclude:
            within = pl.col("time").is_between(period.start, period.end, closed="left")
            found |= within if period.turbine is None else within & (pl.col("turbine") == pl.lit(period.turbine))
        return found
