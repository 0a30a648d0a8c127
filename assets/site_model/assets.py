"""The tables of a site that the power curves' sector filter, the fatigue study, the wakes and the farms read."""

from datetime import datetime
from typing import TYPE_CHECKING

import dagster as dg
import polars as pl

from assets.build import Build, LeftOut, Result
from assets.declare import SITE_PARTITIONS, inputs, outputs
from assets.skipping import skip_unchanged
from resources.executors import map_in_threads
from resources.frames import without_impossible_values
from resources.settings.site import SiteSettings
from sql.catalogue.scada import MEASUREMENTS, RECORDS, SITES, TURBINES
from sql.catalogue.site_model import NORTH_OFFSETS, SITE_TURBULENCE, SITE_WIND, TURBINE_STATES

if TYPE_CHECKING:
    from models.site_model.tables import SiteModel

_MEASURED = ("wind_speed_ms", "wind_speed_std_ms", "turbulence_intensity", "air_density_kgm3", "power_kw")


@dg.multi_asset(
    **outputs(NORTH_OFFSETS, SITE_WIND, SITE_TURBULENCE, TURBINE_STATES, group="site_model"),
    ins=inputs(records=RECORDS, turbines=TURBINES, sites=SITES),
    partitions_def=SITE_PARTITIONS,
)
@skip_unchanged(
    settings=lambda folder: [
        folder.site.analysis.model_dump(include={"neighbours", "recent_days", "exclude"}),
        folder.site.fatigue.ambient_turbulence,
    ]
)
def site_model(build: Build, records: pl.LazyFrame, turbines: pl.LazyFrame, sites: pl.LazyFrame) -> Result:
    """Finds true north, the free wind and its turbulence, and which turbines run and stand in wakes."""
    if records.select("time").head(1).collect().is_empty():
        raise LeftOut("The operator's answers need records of wind speed and power.")
    found = model_of(records, turbines.collect(), sites.collect()["test_from"].item(), build.site)
    return Result(dict(zip((NORTH_OFFSETS, SITE_WIND, SITE_TURBULENCE, TURBINE_STATES), found, strict=True)))


def model_of(records: pl.LazyFrame, turbines: pl.DataFrame, test_from: datetime, settings: SiteSettings) -> "SiteModel":
    from models.analysis.loading import build_site
    from models.analysis.options import Options
    from models.site_model import tables

    records = records.with_columns(is_excluded=settings.analysis.excluded())
    no_model = records.select("turbine", "time", expected_kw="power_kw").clear()
    site = build_site(
        records, no_model, turbines, test_from, Options(neighbours=settings.analysis.neighbours), map_in_threads
    )
    rows = records.select("turbine", "time", "flags", "is_valid", "is_excluded", *_MEASURED).collect()
    return tables.site_model(
        site,
        without_impossible_values(rows, MEASUREMENTS),
        turbines,
        settings.fatigue.ambient_turbulence,
        settings.analysis.recent_days,
        map_in_threads,
    )


def with_states(records: pl.DataFrame, states: pl.LazyFrame, *columns: str) -> pl.DataFrame:
    """Rows of `scada.records` with these columns of their states. Both are stored in one order, which spares a join."""
    keys, own = ["turbine", "time"], states.select("turbine", "time", *columns).collect()
    if records.select(keys).equals(own.select(keys)):
        return records.hstack(own.drop(keys))
    return records.join(own, keys, maintain_order="left")
