"""The base of every section of windhouse.toml."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """Typed, frozen settings that refuse unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
