"""The reference campaigns that come with the package: their settings, and the results so far."""

import tomllib
from pathlib import Path

from resources import shipped
from resources.errors import UsageError
from resources.settings.campaign import CampaignSettings

FOLDER = Path(shipped.__file__).parent / "campaigns"
FILE_KEYS = ("envelope", "statistics", "table")


def declaration(reference: str | None) -> str:
    return (FOLDER / reference / "campaign.toml").read_text(encoding="utf-8") if reference else ""


def resolve(settings: CampaignSettings) -> CampaignSettings:
    """The settings in full: a reference's own, followed by the user's further designs."""
    if settings.reference is None:
        return settings
    folder = FOLDER / settings.reference
    declared = tomllib.loads(declaration(settings.reference))
    for design in declared["designs"]:
        design.update({key: str(folder / design[key]) for key in FILE_KEYS if key in design})
    full = CampaignSettings.model_validate(declared)
    if taken := {design.name for design in full.designs} & {design.name for design in settings.designs}:
        raise UsageError(f"The reference {settings.reference} has a design named {min(taken)}; rename yours.")
    own = settings.model_dump(include={"reference", "openfast", "turbsim"})
    return full.model_copy(update=own | {"designs": full.designs + settings.designs})


def table_files(reference: str | None, table: str) -> list[Path]:
    """The Parquet files that hold a reference's rows of a table such as `sim.cases`."""
    return sorted((FOLDER / reference).glob(f"{table.partition('.')[2]}*.parquet")) if reference else []
