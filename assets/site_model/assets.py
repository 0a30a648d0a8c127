"""The tables of a site that the power curves' sector filter, the fatigue study, the wakes and the farms read."""

from datetime import datetime
from typing import TYPE_CHECKING

import dagster as dg
import polars as pl

from assets.build import Build, LeftOut, Result
from assets.declare import SITE_PARTITIONS, inputs, outputs
from assets.periods import SETTLING_TIME, Period, all_time, in_periods, split_at, version_until
from assets.skipping import skip_unchanged
from resources.executors import map_in_threads
from resources.folders import Folder
from resources.frames import without_impossible_values
from resources.settings.site import SiteSettings
from resources.store.cache import Frames
from sql.catalogue.scada import MEASUREMENTS, RECORDS, SITES, TURBINES
from sql.catalogue.site_model import NORTH_OFFSETS, SITE_TURBULENCE, SITE_WIND, TURBINE_STATES

if TYPE_CHECKING:
    from models.site_model.tables import SiteModel

_MEASURED = ("wind_speed_ms", "wind_speed_std_ms", "turbulence_intensity", "air_density_kgm3", "power_kw")


def _settings(folder: Folder) -> object:
    analysis = folder.site.analysis.model_dump(include={"neighbours", "recent_days", "exclude"})
    return analysis, folder.site.fatigue.ambient_turbulence


@dg.multi_asset(
    **outputs(NORTH_OFFSETS, SITE_WIND, SITE_TURBULENCE, TURBINE_STATES, group="site_model"),
    ins=inputs(records=RECORDS, turbines=TURBINES, sites=SITES),
    partitions_def=SITE_PARTITIONS,
)
@skip_unchanged(settings=_settings)
def site_model(build: Build, records: pl.LazyFrame, turbines: pl.LazyFrame, sites: pl.LazyFrame) -> Result:
    """Finds true north, the free wind and its turbulence, and which turbines run and stand in wakes."""
    if records.select("time").head(1).collect().is_empty():
        raise LeftOut("The operator's answers need records of wind speed and power.")
    described, (test_from, settled_until) = (
        turbines.collect(),
        sites.select("test_from", "settled_until").collect().row(0),
    )

    def step(period: Period, before: Frames) -> Frames:
        return _period_model(records, described, test_from, build.site, period, before)

    version = version_until(build, RECORDS)
    periods = all_time(version)
    if settled_until:
        periods = split_at(settled_until, version_until(build, RECORDS, settled_until + SETTLING_TIME), version)
    key = _settings(build), described, test_from
    states, answers = in_periods(build, step, periods, [TURBINE_STATES], "modelling the site", key)
    wind = pl.concat(frames["wind"] for frames in answers)
    return Result(
        {**states, SITE_WIND: wind, NORTH_OFFSETS: answers[-1]["north"], SITE_TURBULENCE: answers[0]["turbulence"]}
    )


def _period_model(
    records: pl.LazyFrame,
    turbines: pl.DataFrame,
    test_from: datetime,
    settings: SiteSettings,
    period: Period,
    before: Frames,
) -> Frames:
    if before:  # each turbine's first record gives the recent ones the whole site's calendar and turbines
        near = pl.concat([before["first"].lazy(), period.rows_of(records)]).collect().lazy()
        found = model_of(near, turbines, test_from, settings, before, period.start)
    else:
        near = period.rows_of(records, SETTLING_TIME)
        found = model_of(near, turbines, test_from, settings)
    made = {
        TURBINE_STATES.name: period.rows_of(found.states),
        "wind": period.rows_of(found.wind),
        "north": found.north_offsets,
        "turbulence": found.turbulence,
    }
    if period.end == datetime.max:
        return made
    return made | {"sensors": found.sensors, "first": _first_records(period.rows_of(records))}


def _first_records(records: pl.LazyFrame) -> pl.DataFrame:
    placed = records.filter(~pl.col("flags").list.contains("stray_time"))
    return placed.filter(pl.col("turbine").is_first_distinct()).collect()


def model_of(
    records: pl.LazyFrame,
    turbines: pl.DataFrame,
    test_from: datetime,
    settings: SiteSettings,
    settled: Frames | None = None,
    settled_until: datetime | None = None,
) -> "SiteModel":
    from models.analysis.loading import build_site
    from models.analysis.options import Options
    from models.site_model import tables
    from models.site_model.orientation import direction_signals

    records = records.with_columns(is_excluded=settings.analysis.excluded())
    no_model = records.select("turbine", "time", expected_kw="power_kw").clear()
    site = build_site(
        records,
        no_model,
        turbines,
        test_from,
        Options(neighbours=settings.analysis.neighbours),
        map_in_threads,
        settled_until=settled_until,
        direction_signals=direction_signals(settled["north"]) if settled else None,
    )
    rows = records.select("turbine", "time", "flags", "is_valid", "is_excluded", *_MEASURED).collect()
    return tables.site_model(
        site,
        without_impossible_values(rows, MEASUREMENTS),
        turbines,
        settings.fatigue.ambient_turbulence,
        settings.analysis.recent_days,
        map_in_threads,
        settled,
    )


def with_states(records: pl.DataFrame, states: pl.LazyFrame, *columns: str) -> pl.DataFrame:
    """Rows of `scada.records` with these columns of their states. Both are stored in one order, which spares a join."""
    keys, own = ["turbine", "time"], states.select("turbine", "time", *columns).collect()
    if records.select(keys).equals(own.select(keys)):
        return records.hstack(own.drop(keys))
    return records.join(own, keys, maintain_order="left")
