"""Settings of `[sites.<name>.multi_fidelity]`."""

from typing import Annotated, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from resources.settings.section import Section

PointCount = Annotated[int, Field(ge=5, le=5000)]


class MultiFidelitySettings(Section):
    """`[sites.<name>.multi_fidelity]`: curves from few measurements. An empty section is enough."""

    # Turbines are often numbered, and TOML tells 7 from "7".
    model_config = ConfigDict(coerce_numbers_to_str=True)

    from_turbine: str | None = Field(
        None, description="Start from this turbine's measured curve, in place of the site's data sheet."
    )
    turbines: list[str] = Field([], description="The turbines to study, all of one type; empty for all.")
    points: PointCount = Field(200, description="Measured points behind each kept curve.")
    learning_points: list[PointCount] = Field(
        [10, 20, 50, 100, 200, 500, 1000, 2000],
        description="Numbers of measured points on the learning curve; empty for no learning curve.",
    )
    draws: int = Field(10, ge=1, le=100, description="Random draws that the learning curve averages over.")
    learning_turbines: list[str] = Field([], description="Turbines that get a learning curve beside the farm's.")
    count_flagged_rows: bool = Field(
        False, description="Train and test on stops, curtailment and other flagged rows too."
    )
    test_turbines: list[str] = Field(
        [], description="Test on these turbines and train on the others, in place of the split by time."
    )
    protocol: Literal["held_out", "paper"] = Field(
        "held_out",
        description="`paper` draws points from the whole uncleaned record and tests on the rows not drawn, "
        "as Li, Feng and Zhang do; its default data sheet is DOE_GE_1.5MW_77.",
    )

    def learning_points_of(self, turbine: str | None) -> list[int]:
        """The sizes on the learning curve of a turbine, or with None, of the farm."""
        return sorted(set(self.learning_points)) if turbine in [None, *self.learning_turbines] else []

    @model_validator(mode="after")
    def _one_split(self) -> Self:
        if self.protocol == "paper" and self.test_turbines:
            raise ValueError('protocol = "paper" has its own split; remove it or test_turbines')
        if self.from_turbine in [*self.turbines, *self.test_turbines, *self.learning_turbines]:
            raise ValueError(
                f"from_turbine {self.from_turbine!r} gives the starting curve, so it cannot also be studied; "
                "take it out of turbines, test_turbines and learning_turbines"
            )
        return self
