"""A site's measured power curves and wakes, and FLORIS tuned to them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

import dagster as dg
import polars as pl

from assets.build import Build, LeftOut, Result
from assets.declare import SITE_PARTITIONS, inputs, outputs
from assets.site_model.assets import with_states
from assets.skipping import skip_unchanged
from resources.executors import map_in_threads
from resources.fingerprints import seed_for
from resources.folders import Folder
from resources.frames import without_impossible_values
from resources.settings.farm import FarmSettings
from resources.settings.wakes import MOST_TURBINES_UNASKED
from sql.catalogue.scada import MEASUREMENTS, RECORDS, SITES, TURBINES
from sql.catalogue.site_model import NORTH_OFFSETS, SITE_TURBULENCE, SITE_WIND, TURBINE_STATES
from sql.catalogue.wakes import ENERGY_RATIOS, MEASURED_CURVES, WAKE_LOSSES, WAKE_METRICS, WAKE_MODEL, WAKE_PARAMETERS

if TYPE_CHECKING:
    import numpy as np

    from models.wakes.study import Findings, Keep
    from models.wakes.tuning import Simulate
    from resources.simulators.floris_input import Plant

STUDY = "wakes"
_STATE = ("state", "is_free_stream", "is_upwind_normal")
_POWER = ("turbine", "time", "interval_s", "wind_speed_ms", "air_density_kgm3", "power_kw")


def describing_farm(folder: Folder, site: str) -> FarmSettings | None:
    """The first farm of the site's own turbines. It may state sizes and a turbulence that the site's files lack."""
    farms = [farm for _, farm in sorted(folder.settings.farms.items()) if farm.site == site]
    return min(
        farms,
        key=lambda farm: (
            not farm.has_site_turbines,
            bool(farm.rotor_diameter_m),
            bool(farm.wind_rose.stated_turbulence),
        ),
        default=None,
    )


def _settings(folder: Folder) -> object:
    farm = describing_farm(folder, folder.name)
    stated = farm and (farm.rotor_diameter_m, farm.hub_height_m, farm.turbine_type, farm.wind_rose.stated_turbulence)
    return folder.site.wakes, stated


@dg.multi_asset(
    **outputs(ENERGY_RATIOS, WAKE_LOSSES, WAKE_PARAMETERS, WAKE_METRICS, MEASURED_CURVES, WAKE_MODEL, group="wakes"),
    ins=inputs(records=RECORDS, turbines=TURBINES, sites=SITES)
    | inputs(states=TURBINE_STATES, wind=SITE_WIND, turbulence=SITE_TURBULENCE, north=NORTH_OFFSETS),
    partitions_def=SITE_PARTITIONS,
)
@skip_unchanged(settings=_settings)
def measured_wakes(
    build: Build,
    records: pl.LazyFrame,
    turbines: pl.LazyFrame,
    sites: pl.LazyFrame,
    states: pl.LazyFrame,
    wind: pl.LazyFrame,
    turbulence: pl.LazyFrame,
    north: pl.LazyFrame,
) -> Result:
    """Measures each turbine's wake loss by direction, tunes FLORIS to the training period, and scores it."""
    placed, farm = turbines.collect().sort("turbine"), describing_farm(build, build.name)
    if placed.height < 2 or placed["x_m"].has_nulls() or placed["y_m"].has_nulls():
        raise LeftOut("Wake losses need two or more turbines, and an asset table with the position of each.")
    is_asked = farm is not None or placed.height <= MOST_TURBINES_UNASKED
    is_north_known = north.select(pl.col("is_north_known").any()).collect().item()
    curves, found, left_out = study_wakes(
        with_states(records.select(_POWER).collect(), states, *_STATE),
        placed,
        wind.collect(),
        sites.collect()["test_from"].item(),
        farm=farm or FarmSettings.model_validate({}),
        turbulence=turbulence.collect(),
        is_north_known=is_north_known,
        should_tune=is_asked if build.site.wakes.tune is None else build.site.wakes.tune,
        seed=seed_for(STUDY, build.first_name),
        map=lambda run, tasks: _kept(build, tasks),
        keep=build.kept,
    )
    tables = {MEASURED_CURVES: curves}
    if found:
        tables |= {
            ENERGY_RATIOS: found.ratios,
            WAKE_LOSSES: found.losses.with_columns(is_north_known=is_north_known),
            WAKE_PARAMETERS: found.parameters,
            WAKE_METRICS: found.metrics,
            WAKE_MODEL: pl.DataFrame({"json": [found.model.to_json()] if found.model else []}, {"json": pl.String}),
        }
    return Result(tables, left_out=left_out)


def study_wakes(
    records: pl.DataFrame,
    turbines: pl.DataFrame,
    wind: pl.DataFrame,
    test_from: datetime,
    *,
    farm: FarmSettings,
    turbulence: pl.DataFrame,
    is_north_known: bool,
    should_tune: bool,
    seed: int,
    map: Callable[..., Any] = map,
    keep: "Keep | None" = None,
) -> tuple[pl.DataFrame, "Findings | None", dict[str, str]]:
    """The measured curves, the findings, and what is left out. `records` have their states beside them."""
    import numpy as np

    from models.analysis.site import seconds_of
    from models.fatigue.consumption import rated_wind
    from models.site_model.turbulence import intensity_at
    from models.wakes import study
    from models.wakes.observations import Observations
    from models.wakes.tuning import WakeModel
    from resources.simulators.floris_input import BadFarm, layout_of, power_curves

    records, is_training = without_impossible_values(records, MEASUREMENTS), pl.col("time") < test_from
    curves, seen = _curves(records.filter(is_training), turbines), Observations.of(records, wind)
    if seen.compared_h < study.LEAST_COMPARED_H:
        needs = (
            f"They need {study.LEAST_COMPARED_H} hours with a wind direction, in which one turbine stands in a wake "
            f"and another in the free stream. There are {seen.compared_h:.0f}."
        )
        return curves, None, {"wake losses": needs}
    try:
        plant = own_plant(turbines, farm, curves)
    except BadFarm as reason:
        return curves, None, {"wake losses": str(reason)}
    by_name = power_curves(plant)
    own = [by_name[name] for name in seen.turbines]
    measured = study.measure(seen, own, seconds_of(test_from), seed, map_in_threads, keep)
    if not should_tune:
        needs = "It is tuned where a farm names the site, or with tune = true in the site's wakes settings."
        return curves, study.without_model(measured), {"wake model": needs}
    if not measured.can_tune():
        needs = f"It needs {study.LEAST_COMPARED_H} hours before test_from in which wakes can be measured."
        return curves, study.without_model(measured), {"wake model": needs}
    if stated := farm.wind_rose.stated_turbulence:
        turbulence = turbulence.with_columns(turbulence_intensity=stated)
    is_measured = bool(turbulence["is_turbulence_measured"].all()) and not stated
    speeds = np.arange(0, 20, 0.1)
    rated_ms = rated_wind(speeds, np.mean([np.interp(speeds, u, p / p.max()) for u, p in own], axis=0), 1)
    model = WakeModel(
        _simulator(plant, seen.turbines, map),
        own,
        rated_ms or 12,
        partial(intensity_at, turbulence),
    )
    found = study.with_model(
        measured, model, is_turbulence_measured=is_measured, is_north_known=is_north_known, seed=seed
    )
    assert found.model
    tuned = replace(
        found.model,
        rotor_diameters_m=layout_of(plant)["rotor_diameter_m"].to_list(),
        turbulence=[turbulence[name].to_list() for name in ("wind_speed_ms", "turbulence_intensity")],
    )
    return curves, found._replace(model=tuned), {}


def own_plant(turbines: pl.DataFrame, farm: FarmSettings, curves: pl.DataFrame) -> "Plant":
    """The site's own turbines in FLORIS. The farm's settings only give sizes that the asset table lacks."""
    from resources.simulators.floris_input import layout_of, plant_from_site

    if farm.turbine_types:
        stated = layout_of(plant_from_site(turbines, farm))
        sizes = {name: stated[name] for name in ("rotor_diameter_m", "hub_height_m")}
    else:
        sizes = {
            name: pl.Series([getattr(farm, name)], dtype=pl.Float64) for name in ("rotor_diameter_m", "hub_height_m")
        }
    filled = turbines.with_columns(pl.col(name).fill_null(values) for name, values in sizes.items())
    return plant_from_site(filled, FarmSettings.model_validate({}), curves_of(curves))


def curves_of(rows: pl.DataFrame) -> dict[str, tuple["np.ndarray", "np.ndarray"]]:
    parts = rows.partition_by("turbine", as_dict=True) if rows.height else {}
    return {name: (own["wind_speed_ms"].to_numpy(), own["power_kw"].to_numpy()) for (name,), own in parts.items()}


def _curves(training: pl.DataFrame, turbines: pl.DataFrame) -> pl.DataFrame:
    """Turbines of one rating and rotor share a curve."""
    from models.wakes.observations import measured_curve
    from resources.simulators.floris_input import with_all_sizes

    frames = []
    for alike in with_all_sizes(turbines).partition_by("rated_power_kw", "rotor_diameter_m"):
        if curve := measured_curve(training.filter(pl.col("turbine").is_in(alike["turbine"].to_list()))):
            points = pl.DataFrame({"wind_speed_ms": curve[0], "power_kw": curve[1]})
            frames.append(alike.select("turbine").join(points, how="cross", maintain_order="left_right"))
    return pl.concat(frames or [pl.DataFrame()])


def _simulator(plant: "Plant", recorded: list[str], map: Callable[..., Any]) -> "Simulate":
    """FLORIS with the turbines that have records, and those others whose wakes can reach them."""
    import numpy as np

    from models.site_model.layout import Layout
    from resources.simulators.floris_input import layout_of
    from resources.simulators.floris_runs import simulate_each, wind_left
    from resources.simulators.floris_wakes import with_factors, with_only, without_curl

    names = [*recorded, *(name for name in plant.turbines if name not in recorded)]
    is_needed = np.array(Layout.of(layout_of(plant), recorded).upwind.any(axis=(0, 1)))
    is_needed[: len(recorded)] = True
    part = with_only(plant.input, [plant.turbines.index(names[at]) for at in np.flatnonzero(is_needed)])

    def simulate(factors: Sequence[tuple[float, float]], winds: "np.ndarray", is_rough: bool) -> list["np.ndarray"]:
        unyawed = np.pad(winds, ((0, 0), (0, is_needed.sum())))
        runs = [(with_factors(without_curl(part) if is_rough else part, *own), unyawed) for own in factors]
        return [left[:, : len(recorded)] for left in simulate_each(runs, map, wind_left)]

    return simulate


def _kept(build: Build, tasks: Sequence[tuple[dict[str, Any], "np.ndarray"]]) -> list["np.ndarray"]:
    """New records seldom change what FLORIS is asked, so its answers are kept."""
    return [answer["left"].to_numpy() for answer in build.map_cached(_wind_left, tasks, "running FLORIS")]


def _wind_left(task: tuple[dict[str, Any], "np.ndarray"]) -> dict[str, pl.DataFrame]:
    from resources.simulators.floris_runs import wind_left

    return {"left": pl.DataFrame(wind_left(task), orient="row")}
