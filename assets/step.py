"""How a step of the pipeline is declared. Each of its output tables becomes a Dagster asset.

    @step(Kind.SITE, inputs=[RECORDS], outputs=[MONTHLY], settings=lambda scope: scope.site.analysis)
    def monthly_energy(context: Context) -> Result:
        return Result({MONTHLY: sum_by_month(context.read(RECORDS), context.site.analysis)})

A step runs when its code, its `settings` or the rows of an input have changed, so it must use nothing else.
Its code is the function, the rest of its module bar other steps, and every module of ours that those import.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import TYPE_CHECKING

from resources.settings.buoy import BuoySettings
from resources.settings.campaign import REFERENCES, CampaignSettings
from resources.settings.farm import FarmSettings
from resources.settings.root import Settings
from resources.settings.site import SiteSettings
from resources.store.ledger import Ledger
from resources.workspace import Workspace
from sql.catalogue.schema import WORK_SCHEMA, Table

if TYPE_CHECKING:
    import polars as pl

    from assets.context import Context


class Kind(StrEnum):
    """What a folder holds. Each kind is a partition set with a job, and they are built in this order."""

    CAMPAIGN = "campaign"
    SITE = "site"
    FARM = "farm"
    BUOY = "buoy"

    @property
    def column(self) -> str:
        """The column that holds the folder's name."""
        return {Kind.SITE: "site", Kind.BUOY: "station"}.get(self, "campaign")


@dataclass(frozen=True)
class Scope:
    """One site, buoy, campaign or farm of a workspace."""

    workspace: Workspace
    settings: Settings
    kind: Kind
    name: str

    @property
    def site(self) -> SiteSettings:
        return self.settings.sites.get(self.name) or SiteSettings.model_validate({})

    @property
    def campaign(self) -> CampaignSettings:
        if self.name in self.settings.campaigns:
            return self.settings.campaigns[self.name]
        if self.name == campaign_for_buoys(self.workspace, self.settings):
            return CampaignSettings.model_validate({"reference": "offshore"})
        is_shipped = self.name in REFERENCES and not _is_taken(self.workspace, self.settings, self.name)
        return CampaignSettings.model_validate({"reference": self.name} if is_shipped else {})

    @property
    def buoy(self) -> BuoySettings:
        return self.settings.buoys.get(self.name) or BuoySettings.model_validate({})

    @property
    def farm(self) -> FarmSettings:
        return self.settings.farms.get(self.name) or FarmSettings.model_validate({})


def campaign_for_buoys(workspace: Workspace, settings: Settings) -> str:
    """The campaign of buoys that name none: the shipped `offshore`, under a name that no other folder has."""
    for name, campaign in settings.campaigns.items():
        if campaign.reference == "offshore":
            return name
    name = "offshore"
    while _is_taken(workspace, settings, name):
        name += "_reference"
    return name


def _is_taken(workspace: Workspace, settings: Settings, name: str) -> bool:
    has_section = name in {*settings.sites, *settings.buoys, *settings.campaigns, *settings.farms}
    return has_section or (workspace.inbox / name).exists() or bool(Ledger.load(workspace, name).entries)


class LeftOut(Exception):
    """The step cannot run on this folder. That is no failure; the message says what it would need."""


@dataclass
class Result:
    """What a step hands back.

    An output that `tables` omits is empty. Frames are given the catalogue's shape: the folder's name is filled
    in, and other missing columns are NULL. `metadata` and `plots` (PNG) show in Dagster's UI. `left_out` maps a
    turbine or a part of the study to what it would need. `continues` maps an output to an input of the same columns
    and earlier times: the output is that input's rows and then its own, which spares loading and storing them again.
    """

    tables: Mapping[Table, "pl.DataFrame"]
    metadata: Mapping[Table, Mapping[str, str | float | int]] = field(default_factory=dict)
    plots: Mapping[Table, bytes] = field(default_factory=dict)
    left_out: Mapping[str, str] = field(default_factory=dict)
    continues: Mapping[Table, Table] = field(default_factory=dict)


Compute = Callable[["Context"], Result]


@dataclass(frozen=True, eq=False)
class Step:
    kind: Kind
    compute: Compute
    outputs: Sequence[Table]
    inputs: Sequence[Table]
    optional_inputs: Sequence[Table]
    settings: Callable[[Scope], object]
    other_folders: Callable[[Scope], Iterable[tuple[Table, str]]]

    @property
    def name(self) -> str:
        return f"{self.kind}_{self.compute.__name__}"

    @property
    def main_output(self) -> Table:
        """The table by which messages name the step."""
        return next((table for table in self.outputs if not table.name.startswith(WORK_SCHEMA)), self.outputs[0])


def step(
    kind: Kind,
    *,
    outputs: Sequence[Table],
    inputs: Sequence[Table] = (),
    optional_inputs: Sequence[Table] = (),
    settings: Callable[[Scope], object] = lambda _: None,
    other_folders: Callable[[Scope], Iterable[tuple[Table, str]]] = lambda _: (),
) -> Callable[[Compute], Step]:
    """Declares a step.

    `inputs` are tables of the same folder; where one was left out, so is this step. `optional_inputs` may be empty.
    `settings` returns all else that the step depends on: its slice of the settings, or the hash of a file that they
    name. It runs on every look at the workspace, so it must be quick. `other_folders` lists the tables, with their
    folders' names, that the step reads from folders of an earlier kind.
    """
    return lambda compute: Step(kind, compute, outputs, inputs, optional_inputs, settings, other_folders)
