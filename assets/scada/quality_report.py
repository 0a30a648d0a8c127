"""How many of a site's records can be used, and what is wrong with the others."""

import polars as pl

import sql
from resources.report.blocks import Block, Figure, Folded, Rows, Section, Text
from resources.report.plots import GREY, ORANGE, PINK, RED, Axis, Bars, Plot
from resources.warehouse import Warehouse

KIND = "site"
ORDER = 45

NOTABLY_FEWER_VALID = 0.1
MEANINGS = {
    "missing": "Wind speed or power has no value",
    "out_of_range": "A measurement is physically impossible",
    "frozen": "A sensor repeats one reading",
    "downtime": "Stopped in a wind that it normally produces in",
    "curtailed": "Blades pitched out below rated power, or power held at a cap",
    "outlier": "Far from the typical curve, for no known reason",
    "unusable_wind": "Wind speed is missing, out of range or frozen",
    "unusable_power": "Power is missing, out of range or frozen",
    "averaged_direction": "The direction looks like a plain mean of angles on both sides of north",
    "stray_time": "The stamp is far from all others, so the record counts in no answer",
    "nominal_time": "The file has no time stamps",
    "sdwpf_scorer_excluded": "The scorer of the KDD Cup 2022 drops this record",
}
CAUSES = {"missing values": GREY, "sensor faults": PINK, "downtime": RED, "curtailment": ORANGE}
DENSITY_SOURCES = {
    "measured": "comes from the files",
    "pressure": "is derived from temperature and pressure",
    "elevation": "is derived from temperature and the standard pressure at the hub's altitude",
    "assumed_pressure": (
        "is derived from temperature and an assumed sea-level pressure (the setting `elevation_m` improves it)"
    ),
    "assumed": "is assumed, as there is no temperature",
}

TURBINES = """
    SELECT rated_power_kw, rated_power_is_estimated, air_density_source FROM scada.turbines
    WHERE site = ? AND air_density_source IS NOT NULL
"""


def build(warehouse: Warehouse, name: str) -> list[Section]:
    counts = warehouse.query(sql.select("report/flag_counts"), name)
    if counts.is_empty():
        return []
    counts = counts.with_columns(cause=_cause())
    shares = _shares_by_turbine(counts)
    estimates, assumptions = _assumptions(warehouse.query(TURBINES, name))
    blocks: list[Block] = [
        Text(
            "A record is valid, and used for power curves, when its wind and power are usable and the turbine ran "
            f"normally. {assumptions}"
        )
    ]
    if (flags := _by_flag(counts)).height:
        caption = "A record can carry several flags, and stays valid where they do not touch wind, power or operation."
        blocks.append(Rows(flags, caption, {"Share": ".2%"}))
    if not counts["is_valid"].all():
        table = shares.rename(str.capitalize)
        blocks += [
            Figure([_causes_plot(shares)], "The records that are not valid, by cause, over the whole record."),
            Folded("Records by turbine", [Rows(table, formats=dict.fromkeys(table.columns[2:], ".1%"))]),
        ]
    return [Section("Data quality", [_summary(counts, shares), *estimates], blocks)]


def _cause() -> pl.Expr:
    has = pl.col("flags").list.contains
    return pl.coalesce(
        pl.when("is_valid").then(pl.lit("valid")),
        pl.when(has("missing")).then(pl.lit("missing values")),
        pl.when(has("downtime")).then(pl.lit("downtime")),
        pl.when(has("curtailed")).then(pl.lit("curtailment")),
        pl.lit("sensor faults"),
    )


def _shares_by_turbine(counts: pl.DataFrame) -> pl.DataFrame:
    records = pl.col("records")
    shares = {cause: records.filter(pl.col("cause") == cause).sum() / records.sum() for cause in ("valid", *CAUSES)}
    return counts.group_by("turbine").agg(records.sum(), **shares).sort("valid", "turbine")


def _by_flag(counts: pl.DataFrame) -> pl.DataFrame:
    records = pl.col("records")
    return (
        counts.filter(pl.col("flags").list.len() > 0)
        .explode("flags")
        .group_by(Flag="flags")
        .agg(Records=records.sum(), valid=records.filter("is_valid").sum())
        .sort("Records", "Flag", descending=[True, False])
        .select(
            pl.col("Flag").str.replace_all("_", " "),
            pl.col("Flag").replace_strict(MEANINGS, default="", return_dtype=pl.String).alias("Meaning"),
            "Records",
            (pl.col("Records") / counts["records"].sum()).alias("Share"),
            pl.col("valid").alias("Still valid"),
        )
    )


def _summary(counts: pl.DataFrame, shares: pl.DataFrame) -> str:
    by_cause = dict(counts.group_by("cause").agg(pl.col("records").sum()).sort("cause").iter_rows())
    total = sum(by_cause.values())
    valid = by_cause.pop("valid", 0) / total
    if not by_cause:
        return f"All {total:,} records are valid."
    cause = max(by_cause, key=by_cause.__getitem__)
    sentence = (
        f"Of all {total:,} records, {100 * valid:.1f} % are valid. The commonest reason why one is not is {cause}, "
        f"with {100 * by_cause[cause] / total:.1f} %."
    )
    if shares["valid"][0] < valid - NOTABLY_FEWER_VALID:
        sentence += f" Turbine {shares['turbine'][0]} has the fewest, {100 * shares['valid'][0]:.0f} %."
    return sentence


def _assumptions(turbines: pl.DataFrame) -> tuple[list[str], str]:
    """A finding where ratings are estimated, and where air density comes from."""
    sources = turbines["air_density_source"].value_counts().sort("air_density_source")
    density = " ".join(
        f"{f'For {count} of the turbines, air' if sources.height > 1 else 'Air'} density {DENSITY_SOURCES[source]}."
        for source, count in sources.iter_rows()
    )
    ratings = turbines.filter("rated_power_is_estimated")["rated_power_kw"].to_numpy()
    if not ratings.size:
        return [], density
    span = " to ".join(f"{rating:,.0f}" for rating in sorted({ratings.min(), ratings.max()}))
    which = f" for {ratings.size} of {turbines.height} turbines" if ratings.size < turbines.height else ""
    return [
        f"Rated power is estimated from the reference period{which} ({span} kW). The setting `rated_power_kw` declares "
        "it."
    ], density


def _causes_plot(shares: pl.DataFrame) -> Plot:
    bars = [Bars(shares["turbine"], shares[cause], cause.capitalize(), colour) for cause, colour in CAUSES.items()]
    return Plot(Axis("Turbine"), Axis("Share of records", is_share=True), bars)
