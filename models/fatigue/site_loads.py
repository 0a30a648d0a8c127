"""Every modelled load of a campaign, for every operating record of a site."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from models.fatigue.assumptions import Assumptions, sensitivity
from models.fatigue.consumption import add_up, design_rate, shares_by_wind
from models.fatigue.load_table import LoadTable
from models.fatigue.surrogates import INPUTS, LoadGP
from models.fatigue.targets import channel_of, exponent_of
from models.rounding import rounded

DIGITS_OF_DOUBT = 2  # a record's loads end where their standard deviation in light wind has its second digit


def site_loads(
    models: Mapping[str, LoadGP],
    records: pl.DataFrame,
    hours: pl.DataFrame,
    wind_scale: float,
    design_class: str,
    seed: int,
    assumptions: Assumptions,
) -> dict[str, pl.DataFrame]:
    """The frames `loads`, `damage`, `ranking` and `by_wind`. `hours` is the site's `exposure`."""
    tables = {target: LoadTable.of(model, m) for target, model in models.items() if (m := exponent_of(target))}
    months, turbines = hours.select("turbine", "month"), hours.select(pl.col("turbine").unique(maintain_order=True))
    records = records.with_columns(month=pl.col("time").dt.truncate("1mo").dt.date())
    records = records.join(months.with_row_index("row"), ["turbine", "month"], maintain_order="left")
    places = next(iter(tables.values())).locate(*(records[name].to_numpy() * wind_scale for name in INPUTS))
    keys = records.select("turbine", "time", "turbulence_source", is_extrapolated=places.is_extrapolated)
    frames: dict[str, list[pl.DataFrame]] = {"loads": [], "damage": [], "ranking": [], "by_wind": []}
    assumed = sensitivity(list(tables.values()), records, hours, wind_scale, assumptions, seed)
    errors = pl.Series(map(assumptions.anemometer_error_of, turbines["turbine"]), dtype=pl.Float64)
    for load, (target, table) in enumerate(tables.items()):
        loads = table.distribution(places)
        design = design_rate(table, design_class, wind_scale)
        ledger = add_up(table, places, loads, records, hours, design, assumed.factors(load), seed)
        ranking = turbines.with_columns(**ledger.overall(), anemometer_error=errors).drop_nans("damage")
        doubt = float(np.quantile(np.exp(table.centre) * table.spread, 0.25))
        shown = pl.DataFrame({name: values for name, values in loads.items() if name.endswith("_load")})
        by_size = pl.Series(loads["equivalent_load"]).arg_sort()  # the warehouse packs similar values best
        parts = {
            "loads": keys.hstack(shown.select(rounded(pl.all(), doubt, DIGITS_OF_DOUBT)))[by_size],
            "damage": months.with_columns(**ledger.by_month()).drop_nans("damage"),
            "ranking": ranking.with_columns(rank=pl.col("relative_to_fleet").rank("ordinal", descending=True)),
            "by_wind": pl.concat(shares_by_wind(records, loads["damage_rate"] * records["interval_s"].to_numpy())),
        }
        labels = {"channel": pl.lit(channel_of(target)), "wohler_exponent": pl.lit(table.exponent)}
        for name, part in parts.items():
            frames[name].append(part.with_columns(**labels))
    return {name: pl.concat(parts) for name, parts in frames.items()}
