"""What a farm is, and the FLORIS cases that its models learn from."""

import json
from functools import partial
from typing import TYPE_CHECKING, Any

import dagster as dg
import polars as pl

from assets.build import Build, LeftOut, Result
from assets.declare import (
    FARM_PARTITIONS,
    inputs,
    inputs_by_folder,
    optional_inputs,
    outputs,
)
from assets.farm.evidence import tuned_model
from assets.farm.wind import turbulence_of
from assets.ingest.reading import accounts_of, read_folder
from assets.skipping import skip_unchanged
from assets.wakes.assets import curves_of
from resources.fingerprints import seed_for
from resources.folders import Folder, Kind
from resources.store.io_manager import ByFolder
from sql.catalogue.farm import FARM_CASES, FARM_RESULTS, FARM_TURBINES, FLORIS_INPUT
from sql.catalogue.meta import ledger_of
from sql.catalogue.scada import TURBINES
from sql.catalogue.site_model import SITE_TURBULENCE
from sql.catalogue.wakes import MEASURED_CURVES, WAKE_MODEL

if TYPE_CHECKING:
    import numpy as np

    from models.farm.cases import Cases
    from models.farm.farm import Farm
    from resources.simulators.floris_input import Plant

NEEDS_LAYOUT = (
    "The wake model and the yaw schedule need the farm's layout. "
    "Give floris_input, site, or x_m and y_m in the farm's settings."
)
NEEDS_DEFLECTION = "needs a model of how yaw moves a wake, and the deflection_model of the FLORIS input is none."


@dg.multi_asset(
    **outputs(FARM_RESULTS, *accounts_of(Kind.FARM), group="farm"),
    ins=inputs(ledger=ledger_of(Kind.FARM)),
    partitions_def=FARM_PARTITIONS,
)
@skip_unchanged()
def farm_results(build: Build, ledger: pl.LazyFrame) -> Result:
    """Reads the FLORIS results that were made elsewhere and dropped into the farm's folder."""
    from resources.readers.simulation import floris_results

    folder = read_folder(build, ledger, floris_results.read, None)
    turbines = [set(file.tables[floris_results.ROLE]["turbine"]) for file in folder.loaded]
    for file, own in zip(folder.loaded, turbines, strict=True):
        if own != turbines[0]:
            file.set_aside(
                "refused", f"Its turbines are not those of {folder.loaded[0].path}. Give each farm a folder of its own."
            )
    frames = [file.tables[floris_results.ROLE] for file in sorted(folder.loaded, key=lambda file: file.path)]
    return Result({FARM_RESULTS: pl.concat(frames) if frames else pl.DataFrame(), **folder.accounts()})


def _layout_settings(folder: Folder) -> object:
    own = folder.farm.model_dump(exclude={"surrogate", "comparison", "yaw", "wind_rose", "loads"})
    return [folder.name in folder.settings.farms, own, folder.farm.floris_input and _plant_of_file(folder)]


def _plant_of_file(folder: Folder) -> "Plant":
    from resources.simulators.floris_input import plant_from_file

    return plant_from_file(folder.workspace.root / str(folder.farm.floris_input))


@dg.multi_asset(
    **outputs(FARM_TURBINES, FLORIS_INPUT, group="farm", kind="floris"),
    ins=optional_inputs(results=FARM_RESULTS)
    | inputs_by_folder(site_turbines=TURBINES, site_curves=MEASURED_CURVES, wakes=WAKE_MODEL),
    partitions_def=FARM_PARTITIONS,
)
@skip_unchanged(settings=_layout_settings, other_folder=lambda folder: folder.farm.site)
def farm_layout(
    build: Build, results: pl.LazyFrame, site_turbines: ByFolder, site_curves: ByFolder, wakes: ByFolder
) -> Result:
    """The farm's turbines and FLORIS input: from a file, from the settings, or a site's with its tuned wakes."""
    from resources.simulators.floris_input import layout_of, plant_from_settings, plant_from_site
    from resources.simulators.floris_wakes import with_factors

    settings = build.farm
    if not settings.has_layout and (results.collect().height or build.name not in build.settings.farms):
        raise LeftOut(NEEDS_LAYOUT)
    if settings.floris_input:
        plant = _plant_of_file(build)
    elif settings.site:
        turbines = site_turbines[settings.site].collect().sort("turbine")
        if not turbines["x_m"].count():
            raise LeftOut(f"The farm needs an asset table with the turbines' positions in inbox/{settings.site}.")
        rotor_m = settings.rotor_diameter_m
        is_resized = rotor_m and ((turbines["rotor_diameter_m"] / rotor_m - 1).abs() > 0.02).any()
        is_measured = settings.has_site_turbines and not is_resized
        plant = plant_from_site(
            turbines, settings, curves_of(site_curves[settings.site].collect()) if is_measured else {}
        )
        if tuned := tuned_model(settings, wakes):
            plant = plant._replace(input=with_factors(plant.input, *tuned.best[:2]))
    else:
        plant = plant_from_settings(settings)
    return Result({FARM_TURBINES: layout_of(plant), FLORIS_INPUT: pl.DataFrame({"json": [json.dumps(plant.input)]})})


def _turbulence_site(folder: Folder) -> str | None:
    """The site to whose turbulence the surrogate's range widens."""
    return None if "turbulence_range" in folder.farm.surrogate.model_fields_set else folder.farm.turbulence_site


def _case_settings(folder: Folder) -> object:
    return [folder.farm.surrogate.model_dump(exclude={"steps"}), folder.farm.comparison, _turbulence_site(folder)]


@dg.multi_asset(
    **outputs(FARM_CASES, group="farm", kind="floris"),
    ins=optional_inputs(results=FARM_RESULTS, turbines=FARM_TURBINES, floris_input=FLORIS_INPUT)
    | inputs_by_folder(site_turbulence=SITE_TURBULENCE),
    partitions_def=FARM_PARTITIONS,
)
@skip_unchanged(settings=_case_settings, other_folder=_turbulence_site)
def farm_cases(
    build: Build, results: pl.LazyFrame, turbines: pl.LazyFrame, floris_input: pl.LazyFrame, site_turbulence: ByFolder
) -> Result:
    """Runs FLORIS on the conditions that the surrogates learn from and are tested on."""
    from models.farm.cases import with_split

    given, farm = results.collect(), farm_of(turbines, floris_input) if has_layout(turbines) else None
    if farm is None and given.is_empty():
        raise LeftOut("The farm's surrogates need a layout, or a table of FLORIS results in its folder.")
    covered = list(build.farm.surrogate.turbulence_range)
    if _turbulence_site(build) and (turbulence := turbulence_of(build, site_turbulence)) is not None:
        covered += turbulence["turbulence_intensity"].to_list()
    frames = (
        []
        if farm is None
        else _simulated_cases(
            build, farm, floris_input_of(floris_input), (min(covered), max(covered)), has_results=given.height > 0
        )
    )
    if given.height:
        frames.insert(
            0,
            with_split(
                given if farm is None else _renamed(given, farm["turbines"]), seed_for("farm", build.first_name)
            ),
        )
    rows = pl.concat(frames, how="diagonal")
    counts = {"cases": rows["case_id"].n_unique(), "failed_cases": rows.filter(status="failed")["case_id"].n_unique()}
    return Result({FARM_CASES: rows}, {FARM_CASES: counts})


def floris_input_of(stored: pl.LazyFrame) -> dict[str, Any]:
    return json.loads(stored.collect().item())


def has_layout(turbines: pl.LazyFrame) -> bool:
    return not turbines.collect().is_empty()


def farm_of(turbines: pl.LazyFrame, floris_input: pl.LazyFrame) -> "Farm":
    """The farm's geometry and turbine curves."""
    from models.farm.farm import measure_farm
    from resources.simulators.floris_runs import simulate_alone

    return measure_farm(turbines.collect(), partial(simulate_alone, floris_input_of(floris_input)))


def cases_of(cases: pl.LazyFrame, turbines: pl.LazyFrame) -> "Cases":
    from models.farm.cases import Cases

    rows = cases.collect()
    names = turbines.collect()["turbine"].to_list() or rows["turbine"].unique(maintain_order=True).to_list()
    return Cases.from_rows(rows, names)


def _simulated_cases(
    build: Build, farm: "Farm", floris_input: dict[str, Any], turbulence: tuple[float, float], has_results: bool
) -> list[pl.DataFrame]:
    from models.farm import designs
    from models.farm.cases import Cases
    from models.farm.farm import with_total
    from resources.simulators.floris_runs import batches
    from resources.simulators.floris_wakes import can_steer

    surrogate, comparison, turbines = build.farm.surrogate, build.farm.comparison, farm["turbines"]
    training, test = surrogate.case_counts(len(turbines))
    ranges, seed = (
        designs.Ranges(turbulence, surrogate.yaw_range_deg * can_steer(floris_input)),
        seed_for("farm", build.first_name),
    )
    planned = [] if has_results else [designs.all_conditions(farm, ranges, training, test, seed)]
    planned += [] if has_results else [designs.unyawed(farm, ranges, test, seed)]
    planned.append(designs.table(farm, ranges, training))
    planned += [
        designs.scenario(speed, direction, len(turbines), comparison.training_cases, comparison.test_cases, seed)
        for speed, direction in {(speed, direction % 360): None for speed, direction in comparison.scenarios}
        if can_steer(floris_input)
    ]
    parts = [batches(design.conditions) for design in planned]
    answers = iter(
        build.map_cached(_run_batch, [(floris_input, batch) for part in parts for batch in part], "running FLORIS")
    )
    frames = []
    for (labels, conditions), part in zip(planned, parts, strict=True):
        loads = pl.concat(next(answers)["loads"] for _ in part).to_numpy().reshape(len(conditions), 2, -1)
        frames.append(Cases(turbines, labels, conditions, with_total(loads.round(3)).round(3)).to_rows())  # to the watt
    return frames


def _run_batch(task: tuple[dict[str, Any], "np.ndarray"]) -> dict[str, pl.DataFrame]:
    from resources.simulators.floris_runs import run_batch

    return {"loads": pl.DataFrame({"value": run_batch(task).ravel()})}


def _renamed(given: pl.DataFrame, turbines: list[str]) -> pl.DataFrame:
    from resources.readers.refusals import listing
    from resources.readers.simulation.farm_tables import match_turbines
    from resources.simulators.floris_input import BadFarm

    labels = given["turbine"].unique(maintain_order=True).to_list()
    if len(labels) != len(turbines) or not (names := match_turbines(labels, turbines)):
        raise BadFarm(
            f"The results have {len(labels)} turbines ({listing(labels)}) and the layout has {len(turbines)} "
            f"({listing(turbines)}). Use the layout's names, or number its turbines in order."
        )
    return given.with_columns(pl.col("turbine").replace_strict(names))
