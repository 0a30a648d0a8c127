"""OpenFAST campaigns: dropped files, simulated cases and shipped references, in one set of tables."""

from functools import partial

import dagster as dg
import polars as pl

from assets.build import Build, Result
from assets.declare import (
    CAMPAIGN_PARTITIONS,
    inputs,
    outputs,
)
from assets.ingest.reading import accounts_of, read_folder
from assets.sim.dropped import dropped_tables, output_files, read_campaign_file
from assets.sim.moments import Source, governing_moments
from assets.sim.openfast_runs import openfast_runs
from assets.sim.plan import physics_of, plan_cases
from assets.sim.series import compact_series, rotor_wind
from assets.sim.standing import own_files, standings
from assets.sim.summary import CaseRows
from assets.sim.tables import judged, planned_tables, summarise_stored, with_load_cases
from assets.sim.units import Tables, conversions, converted
from assets.skipping import skip_unchanged
from resources.folders import Folder, Kind
from resources.settings.campaign import STUDY_KEYS, CampaignSettings
from resources.simulators.openfast import reference
from resources.simulators.openfast.case import Outcome
from resources.simulators.openfast.own_deck import deck_facts
from resources.simulators.openfast.results import ResultStore
from resources.store.originals import read_original
from sql.catalogue.meta import ledger_of
from sql.catalogue.sim import (
    CAMPAIGNS,
    CASES,
    CHANNEL_STATS,
    DAMAGE_EQUIVALENT_LOADS,
    EXTREME_MOMENTS,
    LOAD_DETAILS,
    ROTOR_WIND,
    SERIES,
)

# Below this, starting workers takes longer than the work.
_BYTES_WORTH_WORKERS = 300e6


def _sources(folder: Folder) -> object:
    settings = reference.resolve(folder.campaign)
    named = [getattr(design, key) for design in settings.designs for key in reference.FILE_KEYS]
    files = [folder.workspace.root / name for name in named if name]
    files += reference.result_files(settings.reference)
    files += reference.result_files(settings.turbine and f"steady_{settings.turbine}")
    deck = vars(deck_facts(physics_of(settings), own_files(settings, folder.workspace.root)))
    results = ResultStore(folder.workspace, folder.name).listing()
    own = folder.campaign.model_dump(exclude=STUDY_KEYS)
    return own, reference.declaration(settings.reference), [file.read_bytes() for file in files], results, deck


@dg.multi_asset(
    **outputs(
        *(CAMPAIGNS, CASES, CHANNEL_STATS, DAMAGE_EQUIVALENT_LOADS, SERIES, ROTOR_WIND, LOAD_DETAILS, EXTREME_MOMENTS),
        *accounts_of(Kind.CAMPAIGN),
        group="sim",
    ),
    ins=inputs(ledger=ledger_of(Kind.CAMPAIGN)),
    deps=[openfast_runs],
    partitions_def=CAMPAIGN_PARTITIONS,
)
@skip_unchanged(settings=_sources)
def cases_and_loads(build: Build, ledger: pl.LazyFrame) -> Result:
    """Statistics, equivalent loads and series of every finished case. It never starts a simulation."""

    settings, store = reference.resolve(build.campaign), ResultStore(build.workspace, build.name)
    tables, sources, accounts = _read(build, settings, store, ledger)
    changes = conversions(tables)
    if (stated := _with_material_units(settings, changes)) != settings:
        settings = stated
        tables, sources, accounts = _read(build, settings, store, ledger)
    intensity = pl.col("wind_speed_std_ms") / pl.col("wind_speed_ms")
    tables[CASES] = with_load_cases(tables[CASES], build.name, settings.designs).with_columns(
        pl.col("turbulence_intensity").fill_null(intensity), pl.col("is_outdated").fill_null(False)
    )
    tables = converted(tables, changes)
    tables |= converted({EXTREME_MOMENTS: governing_moments(build, tables, sources, settings)}, changes)
    series = tables.pop(SERIES).drop("campaign")
    tables = {table: rows.drop("campaign").sort(table.key[1:]) for table, rows in tables.items()}
    tables |= {SERIES: compact_series(series, own_cases=list(sources)), ROTOR_WIND: rotor_wind(series)}
    del series
    tables = judged(tables, settings, deck_facts(physics_of(settings), own_files(settings, build.workspace.root)))

    description = {"reference": settings.reference, "turbine_model": settings.turbine, "skip_s": settings.skip_s}
    if settings.designs:
        physics = vars(physics_of(settings))
        description |= {key: value for key, value in physics.items() if key in CAMPAIGNS.column_names}
    counts = dict(tables[CASES]["status"].value_counts().iter_rows())
    to_do = f"These cases have not been simulated yet. Run `windhouse simulate {build.name}`."
    left_out = {
        f"design {design.name}": to_do for design in settings.designs if design.name not in tables[CASES]["design"]
    }
    if pending := tables[CASES].filter(pl.col("design").is_not_null(), status="pending").height:
        left_out[f"{pending} pending cases"] = to_do
    if outdated := tables[CASES]["is_outdated"].sum():
        counts["outdated"] = outdated
    if warned := (tables[CASES]["warnings"].list.len() > 0).sum():
        counts["with a warning"] = warned
    return Result(
        {CAMPAIGNS: pl.DataFrame([description]), **tables, **accounts},
        metadata={CASES: counts},
        left_out=left_out,
    )


def _read(
    build: Build, settings: CampaignSettings, store: ResultStore, ledger: pl.LazyFrame
) -> tuple[Tables, dict[str, Source], Tables]:
    """The rows of planned and dropped cases, where their outputs are, and the account of the folder's files."""
    options, entries = settings.summary_options, ledger.collect()
    total_bytes = sum(size for _, size in store.listing()) + entries["size"].sum()
    on_workers = total_bytes > _BYTES_WORTH_WORKERS or bool(build.settings.executor.scheduler)

    def version(outcome: Outcome) -> object:
        return outcome.case.fingerprint, store.output_stamp(outcome)

    def summarise_outcomes(outcomes: list[Outcome]) -> list[CaseRows]:
        return build.map_cached(
            summarise_stored,
            outcomes,
            "summarising cases",
            key=lambda outcome: (version(outcome), options),
            load=lambda outcome: (outcome.case.case_id, store.output(outcome), options),
            on_workers=on_workers,
        )

    planned = standings(settings, build.workspace.root, plan_cases(settings, build.workspace.root, store), store)
    own, taken = planned_tables(settings, planned, summarise_outcomes), {one.case.case_id for one in planned}
    folder = read_folder(build, ledger, read_campaign_file, options, on_workers=on_workers)
    files, sizes = output_files(folder, taken), dict(entries["sha256", "size"].rows())
    dropped = dropped_tables(folder, files, taken)
    sources = {
        case: Source(file.name, file.sha256, partial(read_original, build.workspace, file.sha256, sizes[file.sha256]))
        for case, file in files.items()
    }
    for one in planned:
        if one.stored and one.status == "succeeded":
            sources[one.case.case_id] = Source("case.outb", version(one.stored), partial(store.output, one.stored))
    tables = {table: pl.concat([own[table], dropped[table]], how="diagonal") for table in own}
    return tables, sources, folder.accounts()


def _with_material_units(settings: CampaignSettings, changes: pl.DataFrame) -> CampaignSettings:
    """A material is in the campaign's unit, which is known only once all files are read. Those in another need it."""
    units = {name.lower(): unit for name, unit in changes.filter(pl.col("factor") != 1)["channel", "unit"].rows()}
    materials = {
        name: material.model_copy(update={"unit": units[name.lower()]})
        for name, material in settings.materials.items()
        if material.unit is None and name.lower() in units
    }
    return settings.model_copy(update={"materials": settings.materials | materials})
