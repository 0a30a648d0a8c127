"""Which folders there are, and which of them have changed since their last good run."""

from assets.context import Folder
from assets.registry import code_version, steps_of
from assets.step import Kind, Scope, Step, campaign_for_buoys
from resources.errors import WindhouseError
from resources.fingerprints import fingerprint
from resources.inbox import list_inbox
from resources.settings.campaign import REFERENCES
from resources.settings.root import Settings
from resources.store.format import check_format
from resources.store.ledger import Ledger
from resources.store.tables import StepState, TableStore, find_table
from resources.workspace import Workspace

Manifest = dict[str, StepState]


def list_folders(workspace: Workspace, settings: Settings) -> list[Folder]:
    """All that the settings, the inbox or the store know of, in the order in which they are built."""
    check_format(workspace)
    inbox, ledgers = list_inbox(workspace), Ledger.load_all(workspace)
    kinds = {name: kind for kind in Kind for name in getattr(settings, f"{kind}s")}
    for name in (inbox.keys() | ledgers.keys()) - kinds.keys():
        likely = ledgers.get(name, Ledger(name)).likely_kind(inbox.get(name, []))
        kinds[name] = next((kind for kind in Kind if kind == likely), Kind.SITE)
    buoys = [Scope(workspace, settings, kind, name) for name, kind in kinds.items() if kind is Kind.BUOY]
    if any(scope.buoy.campaign is None for scope in buoys):
        kinds[campaign_for_buoys(workspace, settings)] = Kind.CAMPAIGN
    named = [site.fatigue_campaign for site in settings.sites.values()] + [scope.buoy.campaign for scope in buoys]
    kinds = {name: Kind.CAMPAIGN for name in REFERENCES if name in named} | kinds
    return [Folder(workspace, settings, kind, name) for kind in Kind for name in sorted(kinds) if kinds[name] is kind]


def input_fingerprint(step: Step, scope: Scope, manifest: Manifest) -> str:
    """A digest of all that a step's outputs depend on: its code, its settings and its inputs' rows."""
    store = TableStore(scope.workspace)
    inputs = [find_table(manifest, table.name) for table in (*step.inputs, *step.optional_inputs)]
    inputs += [find_table(store.manifest(name), table.name) for table, name in step.other_folders(scope)]
    try:
        settings = step.settings(scope)
    except (WindhouseError, OSError) as error:  # the step itself will meet this, and fail alone
        settings = str(error)
    versions = [stored and stored.version for stored in inputs]
    return fingerprint(code_version(step), settings, versions, inherited_reason(step, manifest))


def inherited_reason(step: Step, manifest: Manifest) -> str | None:
    """Why a table that the step cannot do without was left out, if one was."""
    needed = {table.name for table in step.inputs}
    return next(
        (state.left_out for state in manifest.values() if state.left_out and needed & state.tables.keys()),
        None,
    )


def is_current(step: Step, scope: Scope, manifest: Manifest, inputs: str) -> bool:
    state, store = manifest.get(step.name, StepState()), TableStore(scope.workspace)
    has_files = all(path.exists() for table in state.tables.items() for path in store.paths(scope.name, *table))
    return state.fingerprint == inputs and has_files and not state.error


def stale_steps(scope: Scope) -> dict[Step, str]:
    """The steps that must run, with their input fingerprints. Steps below them may follow, if their rows change."""
    manifest = TableStore(scope.workspace).manifest(scope.name)
    inputs = {step: input_fingerprint(step, scope, manifest) for step in steps_of(scope.kind)}
    return {step: digest for step, digest in inputs.items() if not is_current(step, scope, manifest, digest)}
