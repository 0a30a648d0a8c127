"""A site's fatigue: each record's loads by a campaign's surrogates, and the damage that they add up to."""

from typing import TYPE_CHECKING

import dagster as dg
import polars as pl

from assets.build import Build, LeftOut, Result
from assets.declare import (
    SITE_PARTITIONS,
    inputs,
    inputs_by_folder,
    outputs,
)
from assets.fatigue.assets import STUDY
from assets.site_model.assets import with_states
from assets.skipping import skip_unchanged
from resources.fingerprints import seed_for
from resources.frames import without_impossible_values
from resources.store.io_manager import ByFolder
from resources.wording import listed
from sql.catalogue import fatigue
from sql.catalogue.fatigue import FATIGUE_MODELS, FATIGUE_RUNS, FATIGUE_TURBINE
from sql.catalogue.scada import MEASUREMENTS, RECORDS, SITES, TURBINES
from sql.catalogue.schema import Table
from sql.catalogue.site_model import TURBINE_STATES

if TYPE_CHECKING:
    from models.fatigue.surrogates import LoadGP

MOST_COMPARED_RECORDS = 50_000
MOST_AMBIENT_SHARE = 0.5  # above it, a turbine's place in the ranking would rest on an assumption
# What SCADA may measure, and the simulated statistic that it is set beside.
COMPARED = {
    "power_kw": "GenPwr_mean",
    "rotor_speed_rpm": "RotSpeed_mean",
    "blade_flap_moment_knm": "RootMyc1_mean",
    "tower_acceleration_ms2": "YawBrTAccl_mean",
}
HELD_STEADY = ("power_kw", "rotor_speed_rpm")  # by the controller, so equal readings are no fault


@dg.multi_asset(
    **outputs(
        fatigue.FATIGUE,
        fatigue.FATIGUE_DAMAGE,
        fatigue.FATIGUE_RANKING,
        fatigue.FATIGUE_EXPOSURE,
        fatigue.FATIGUE_BY_WIND,
        fatigue.FATIGUE_TRANSFER,
        fatigue.FATIGUE_GAUGE_FAULTS,
        fatigue.FATIGUE_SETUP,
        group="fatigue",
    ),
    ins=inputs(site_records=RECORDS, turbines=TURBINES, sites=SITES, turbine_states=TURBINE_STATES)
    | inputs_by_folder(surrogates=FATIGUE_MODELS, runs=FATIGUE_RUNS, simulated_turbines=FATIGUE_TURBINE),
    partitions_def=SITE_PARTITIONS,
)
@skip_unchanged(
    settings=lambda folder: (folder.site.fatigue_campaign, folder.site.fatigue),
    other_folder=lambda folder: folder.site.fatigue_campaign,
)
def fatigue_damage(
    build: Build,
    site_records: pl.LazyFrame,
    turbines: pl.LazyFrame,
    sites: pl.LazyFrame,
    turbine_states: pl.LazyFrame,
    surrogates: ByFolder,
    runs: ByFolder,
    simulated_turbines: ByFolder,
) -> Result:
    """Predicts every operating record's loads, and sums damage by Miner's rule."""
    campaign, settings = build.site.fatigue_campaign, build.site.fatigue
    if campaign is None:
        raise LeftOut(
            "Fatigue damage needs a campaign of simulated loads. To use the one that comes with windhouse, "
            f'set fatigue_campaign = "fatigue" in [sites.{build.name}].'
        )
    from models.fatigue.assumptions import Assumptions, wind_offsets
    from models.fatigue.consumption import exposure
    from models.fatigue.site_loads import site_loads
    from models.fatigue.study import BEST
    from models.fatigue.surrogates import LoadGP
    from models.fatigue.turbulence import wake_distances

    states = surrogates[campaign].collect().filter(model=BEST)["target", "state"]
    if states.is_empty():
        raise LeftOut(f"Fatigue damage needs the load surrogates of the campaign {campaign}, which has none.")
    models, records = (
        {target: LoadGP.from_bytes(state) for target, state in states.iter_rows()},
        _records(site_records, turbine_states),
    )
    if not records["is_operating"].any():
        raise LeftOut("Fatigue damage needs records in which a turbine operates.")
    hours, distances = exposure(records), wake_distances(turbines.collect())
    scale = _wind_scale(build, records, turbines, sites, simulated_turbines[campaign])
    operating = records.filter("is_operating")
    del records
    assumptions = Assumptions(
        settings.ambient_turbulence,
        settings.anemometer_error,
        settings.turbulence_error,
        distances,
        wind_offsets(operating.filter("is_valid")),
    )
    frames = site_loads(
        models, operating, hours, scale, settings.design_class, seed_for(STUDY, build.first_name), assumptions
    )

    assumed = operating.group_by("turbine").agg(share=(pl.col("turbulence_source") == "ambient").mean())
    unranked = assumed.filter(pl.col("share") > MOST_AMBIENT_SHARE)["turbine"].sort()
    left_out = {}
    if len(unranked):
        frames["damage"] = frames["damage"].drop(pl.selectors.starts_with("relative_to_fleet"))
        frames["ranking"] = frames["ranking"].clear()
        left_out["fatigue ranking"] = f"It needs the wind's standard deviation, or a position, for {listed(unranked)}."
    setup = settings.model_dump(exclude={"rated_wind_ms"}) | {
        "campaign": campaign,
        "wind_scale": scale,
        "measured_share": (operating["turbulence_source"] == "measured").mean(),
        "extrapolated_share": frames["loads"]["is_extrapolated"].mean(),
    }
    tables = {
        fatigue.FATIGUE: frames["loads"].with_columns(model=pl.lit(BEST)),
        fatigue.FATIGUE_DAMAGE: frames["damage"],
        fatigue.FATIGUE_RANKING: frames["ranking"],
        fatigue.FATIGUE_BY_WIND: frames["by_wind"],
        fatigue.FATIGUE_EXPOSURE: hours,
        **_transfer(models, runs[campaign].collect(), operating, scale),
        fatigue.FATIGUE_SETUP: pl.DataFrame([setup]),
    }
    return Result(tables, left_out=left_out)


def _records(records: pl.LazyFrame, states: pl.LazyFrame) -> pl.DataFrame:
    """With the site model's direction, turbulence and stops, in order of turbine and time."""
    columns = ("turbine", "time", "interval_s", "is_valid", "wind_speed_ms", *COMPARED)
    faults = (pl.col("flags").list.contains(flag) for flag in ("unusable_wind", "unusable_power", "stray_time"))
    rows = without_impossible_values(
        records.select(*columns, is_known=~pl.any_horizontal(faults)).collect(), MEASUREMENTS
    )
    wind = ("wind_direction_deg", "wind_speed_std_ms", "turbulence_source", "is_wake_absent")
    rows = with_states(rows, states, "is_running", *wind).rename({"wind_direction_deg": "direction_deg"})
    if not rows["turbine"].is_sorted():  # a large site's recent records follow the settled ones
        rows = rows.sort("turbine", maintain_order=True)
    return rows.with_columns(is_operating=pl.col("is_known") & pl.col("is_running"))


def _wind_scale(
    build: Build, records: pl.DataFrame, turbines: pl.LazyFrame, sites: pl.LazyFrame, simulated_turbine: pl.LazyFrame
) -> float:
    from models.fatigue.consumption import rated_wind

    settings, campaign = build.site.fatigue, build.site.fatigue_campaign
    if settings.is_own_turbine:
        return 1.0
    simulated = simulated_turbine.collect()["rated_wind_ms"].item()
    if simulated is None:
        raise LeftOut(
            "Fatigue damage needs the simulated turbine's rated wind speed, which its power does not show. "
            f"Set rated_wind_ms in [campaigns.{campaign}.fatigue]."
        )
    training = records.filter("is_valid", pl.col("time") < sites.collect()["test_from"].item())
    rows = training.join(turbines.select("turbine", "rated_power_kw").collect().drop_nulls(), "turbine")
    shares = (rows["power_kw"] / rows["rated_power_kw"]).to_numpy()
    own = settings.rated_wind_ms or rated_wind(rows["wind_speed_ms"].to_numpy(), shares, 1)
    if own is None:
        raise LeftOut(
            "Fatigue damage needs the turbines' rated wind speed, which the training records do not show. "
            f"Set rated_wind_ms in [sites.{build.name}.fatigue]."
        )
    return float(simulated / own)


def _transfer(
    models: dict[str, "LoadGP"], runs: pl.DataFrame, records: pl.DataFrame, scale: float
) -> dict[Table, pl.DataFrame]:
    """The measured quantities beside the simulated ones, and the faulty readings that this leaves out."""
    from models.fatigue.gauge_faults import gauge_faults
    from models.fatigue.transfer import compare, scaled_winds, with_simulators_sign

    parts, faults = [], []
    for quantity, target in COMPARED.items():
        rows = records.filter("is_valid").drop_nulls(quantity)
        if target not in models or rows.is_empty():
            continue
        rows = rows.hstack(gauge_faults(rows, quantity, quantity not in HELD_STEADY))
        faulty, rows = rows.drop_nulls("fault"), rows.filter(pl.col("fault").is_null())
        faults.append(
            faulty.select("turbine", "time", "usual_value", "fault", value=quantity, quantity=pl.lit(quantity))
        )
        if rows.height:
            rows = scaled_winds(rows.sample(min(rows.height, MOST_COMPARED_RECORDS), seed=0), scale)
            measured = rows[quantity].to_numpy()
            if quantity == "blade_flap_moment_knm":
                measured = with_simulators_sign(measured, rows["power_kw"].to_numpy())
            bins = compare(models[target], runs[target].to_numpy(), rows, measured)
            parts.append(bins.with_columns(quantity=pl.lit(quantity)))
    tables = {fatigue.FATIGUE_TRANSFER: parts, fatigue.FATIGUE_GAUGE_FAULTS: faults}
    return {table: pl.concat(frames) if frames else pl.DataFrame() for table, frames in tables.items()}
