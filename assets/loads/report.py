"""A campaign's design loads, led by blade root, tower base and shaft."""

from collections import defaultdict

import polars as pl

from assets.loads import limits, plots
from assets.loads.words import (
    at_usual_exponent,
    in_words,
    leading,
    load_case,
    load_cases,
    main_first,
    part_and_load,
    plain_unit,
    short_name,
    with_all_words,
    with_unit,
)
from assets.sim.doubts import caveat
from models.loads.channels import PART_OF_RESULTANT, STATES, WORST_BLADE
from models.loads.extremes import OUTWARDS
from models.loads.load_cases import EXTRAPOLATED, IS_PRODUCTION
from resources.report.blocks import SIGNIFICANT, Block, Figure, Folded, Heading, Rows, Section, Text
from resources.warehouse import Warehouse
from resources.wording import significant
from sql.catalogue import loads
from sql.catalogue.schema import Table
from sql.catalogue.sim import CASES

KIND = "campaign"
ORDER = 5

FEWEST_CAMPBELL_WINDS = 5
_IS_MAIN = pl.col("words").is_not_null()
_NO_SEEDS = "How far other seeds would move the loads cannot be told: that needs two or more at each wind speed."
_IS_RESULTANT = pl.col("channel").str.replace(f"{WORST_BLADE}$", "1").is_in(list(PART_OF_RESULTANT))
_NAMES = {"words": "Load", "channel": "Channel", "unit": "Unit"}


def rows_of(warehouse: Warehouse, table: Table, campaign: str) -> pl.DataFrame:
    return warehouse.query("FROM query_table(?) WHERE campaign = ? ORDER BY ALL", table.name, campaign)


def table_of(rows: pl.DataFrame, headers: dict[str, str], caption: str, **formats: str) -> Rows:
    """The columns that have a value, under their headers. Each number keeps its own four digits."""
    rows = with_all_words(rows) if {"words", "channel"} <= set(rows.columns) else rows
    shown = rows.select(name for name in headers if name in rows.columns and rows[name].count())
    if "unit" in shown.columns:
        shown = shown.with_columns(pl.Series("unit", list(map(plain_unit, shown["unit"]))))
    specs = {headers[one.name]: formats.get(one.name, SIGNIFICANT) for one in shown if one.dtype.is_float()}
    return Rows(shown.rename(headers, strict=False), caption, specs)


def build(warehouse: Warehouse, name: str) -> list[Section]:
    extremes = main_first(rows_of(warehouse, loads.EXTREME_LOADS, name))
    if extremes.is_empty():
        return []
    lifetime = main_first(rows_of(warehouse, loads.LIFETIME_LOADS, name))
    severe = extremes.sort(-pl.col("design_value").abs(), -OUTWARDS).unique("channel", keep="first")
    severe = main_first(severe.sort("channel"))
    findings, blocks = _by_part(at_usual_exponent(lifetime), severe), list[Block]()
    if lifetime.height:
        told, blocks = _lifetime(warehouse, name, lifetime)
        findings += told
    blocks += [*_extremes(warehouse, name, extremes, severe), *_spectra(warehouse, name), *_rainflow(warehouse, name)]
    return [Section("Design loads", [*findings, *caveat(warehouse, name)], blocks)]


def _by_part(lifetime: pl.DataFrame, severe: pl.DataFrame) -> list[str]:
    sentences, told = defaultdict[str, list[str]](list), severe.filter(_IS_MAIN, ~_IS_RESULTANT)["channel"]
    for channel in told:
        part, load = part_and_load(channel) or ("", "")
        top = severe.filter(channel=channel).row(0, named=True)
        facts = [_fatigue(row) for row in lifetime.filter(channel=channel).iter_rows(named=True)]
        facts.append(f"a design extreme of {with_unit(top['design_value'], top['unit'])} in {load_case(top['dlc'])}")
        sentences[part].append(f"The {load} has {', and '.join(facts)}.")
    findings = [" ".join([f"{part}.", *own]) for part, own in sentences.items()]
    for row in lifetime.filter(~pl.col("channel").is_in(list(told))).drop_nulls("life_years").iter_rows(named=True):
        findings.append(f"{row['channel']} has {_fatigue(row)}.")
    return findings or [
        "The cases have no usual channel of blade root, tower base or shaft; the tables have their loads."
    ]


def _fatigue(row: dict) -> str:
    def between(low: str, high: str) -> str:
        return f"{significant(row[low])} to {significant(row[high])}" if row[low] and row[high] else ""

    about = ", ".join(
        filter(None, [between("equivalent_load_low", "equivalent_load_high"), f"m = {row['wohler_exponent']:g}"])
    )
    told = f"a lifetime equivalent load range of {with_unit(row['equivalent_load'], row['unit'])} ({about})"
    if row["life_years"]:
        span = between("life_low_years", "life_high_years")
        told += f", a fatigue life of {significant(row['life_years'])} years" + f" ({span})" * bool(span)
    return told


def _lifetime(warehouse: Warehouse, name: str, lifetime: pl.DataFrame) -> tuple[list[str], list[Block]]:
    setup = rows_of(warehouse, loads.LIFETIME_SETUP, name).row(0, named=True)
    cases, usual = rows_of(warehouse, CASES, name).filter(status="succeeded"), at_usual_exponent(lifetime)
    main = usual.filter(_IS_MAIN) if usual["words"].count() else usual.head(6)
    sources = main.select("wohler_exponent", channel=pl.coalesce("worst_channel", "channel"), shown="channel")
    shares = sources.join(
        rows_of(warehouse, loads.LIFETIME_SHARES, name), ["channel", "wohler_exponent"], maintain_order="left_right"
    ).with_columns(channel="shown")
    first = shares.filter(channel=main["channel"][0])
    told = [limits.assumptions(setup, first, main["uncovered_share"][0]), *limits.uncounted(shares, cases)]
    if (main["uncovered_share"] > main["uncovered_share"][0] + 1e-9).any():
        told.append("Some cases lack a channel, so its uncovered share is larger; the table gives it.")
    has_intervals = main["equivalent_load_low"].count()
    told.append("Intervals are 90 % and hold only the scatter of seeds." if has_intervals else _NO_SEEDS)
    headers = _NAMES | {
        **{"wohler_exponent": "m", "equivalent_load": "Lifetime load"},
        **{"equivalent_load_low": "From", "equivalent_load_high": "To"},
        **{"miner_damage": "Miner's damage", "life_years": "Life (years)"},
        **{"uncovered_share": "Time not covered", "cases": "Cases"},
    }
    blocks: list[Block] = [
        Heading("Lifetime fatigue"),
        table_of(main, headers, "Equivalent load ranges over the life.", uncovered_share=".1%"),
        Folded("Every channel and exponent", [table_of(lifetime, headers, "", uncovered_share=".1%")]),
    ]
    if (timed := shares.drop_nulls("from_ms"))["wind_group_ms"].n_unique() > 1:
        blocks.append(Figure(plots.shares_plots(timed), "Each wind's share of the damage and of the time."))
    if shares["situation"].n_unique() > 1:
        blocks.append(_by_load_case(shares))
    if (roses := at_usual_exponent(rows_of(warehouse, loads.LOAD_ROSES, name))).height:
        caption = (
            "Load roses: the lifetime load about each axis. At 0° it is the x moment, edgewise or side-side, and at "
            "90° the y moment, flapwise or fore-aft. The wind always comes from the simulated direction."
        )
        blocks.append(Figure(plots.roses_plots(roses.filter(pl.col("channel").rank("dense") <= 6)), caption))
    return [" ".join(told), *limits.cautions(setup, first, cases)], blocks


def _by_load_case(shares: pl.DataFrame) -> Rows:
    sums = shares.with_columns(load_cases(shares["dlc"])).pivot(
        "Load case", index="channel", values="damage_share", aggregate_function="sum"
    )
    table = sums.select(pl.Series("Load", list(map(in_words, sums["channel"]))), pl.exclude("channel"))
    return Rows(table, "Each load case's share of the damage.", dict.fromkeys(table.columns[1:], ".2%"))


def _extremes(warehouse: Warehouse, name: str, extremes: pl.DataFrame, severe: pl.DataFrame) -> list[Block]:
    by_dlc = main_first(rows_of(warehouse, loads.EXTREME_LOADS_BY_DLC, name))
    extremes, by_dlc, severe = (
        rows.with_columns(load_cases(rows["dlc"])).filter(~_IS_RESULTANT | (pl.col("side") == "max"))
        for rows in (extremes, by_dlc, severe)
    )
    main = severe.filter(_IS_MAIN).drop("channel") if severe["words"].count() else severe
    headers = _NAMES | {
        **{"side": "Side", "design_value": "Design value", "value": "Simulated", "safety_factor": "Factor"},
        **{"Load case": "Load case", "case_id": "Case", "time_s": "Time (s)"},
    }
    caption = "The most severe design value of all load cases: a single run's extreme, times its safety factor."
    if (main["safety_factor"] == 1).any():
        caption += " Fatigue load cases, such as DLC 1.2, have a factor of 1; safety_factors sets another."
    if main["time_s"].has_nulls():
        caption += " Older shipped cases do not keep the time."
    blocks: list[Block] = [Heading("Extreme loads"), table_of(main, headers, caption, time_s=",.2f")]
    blocks += _concurrent(rows_of(warehouse, loads.CONCURRENT_LOADS, name), severe.filter(_IS_MAIN))
    if (reached := main.drop_nulls("fifty_year_value")).height:
        fifty = _NAMES | {
            "side": "Side",
            "fifty_year_value": "50-year load",
            "fifty_year_low": "From",
            "fifty_year_high": "To",
        }
        caption = (
            "The load that production exceeds once in 50 years, in the simulated winds and turbulence and without "
            "safety factor. It assumes a Gumbel distribution of each wind's extremes, which lies too high for a load "
            "that the controller limits. The 90 % interval holds the scatter of seeds, not that assumption."
        )
        blocks.append(table_of(reached, fifty, caption))
    else:
        blocks.append(Text(f"There is no extrapolation to 50 years. {main['message'][0]}"))
    if by_dlc["dlc"].n_unique() > 1 and by_dlc["words"].count():
        blocks.append(
            Folded("The main loads by load case", [table_of(by_dlc.filter(_IS_MAIN), headers, "", time_s=",.2f")])
        )
    return [
        *blocks,
        Folded("Every channel and side", [table_of(extremes, headers | {"cases": "Cases"}, "", time_s=",.2f")]),
    ]


def _concurrent(concurrent: pl.DataFrame, severe: pl.DataFrame) -> list[Block]:
    moments = severe.select("case_id", "side", "words", extreme_channel=pl.coalesce("worst_channel", "channel"))
    rows = moments.join(concurrent, ["case_id", "side", "extreme_channel"], maintain_order="left_right")
    states = [name for name in STATES if name in rows["channel"] and name != "Azimuth"]
    shown = [*(name for name in leading(rows.with_columns(cases=1)) if name not in PART_OF_RESULTANT), *states]
    if not shown:
        return []
    units = dict(rows["channel", "unit"].rows())
    wide = rows.filter(pl.col("channel").is_in(shown)).pivot("channel", index=["words", "side"], values="value")
    headers = {"words": "Extreme of", "side": "Side"} | {
        name: f"{short_name(name)} ({plain_unit(units[name])})" for name in shown
    }
    return [table_of(wide, headers, "The loads at the moment of each extreme, without safety factor.")]


def _main_rows(rows: pl.DataFrame) -> pl.DataFrame:
    return main_first(rows).filter(_IS_MAIN)


def _spectra(warehouse: Warehouse, name: str) -> list[Block]:
    spectra = _main_rows(rows_of(warehouse, loads.LOAD_SPECTRA, name)).filter(
        pl.max("spectral_density").over("channel") > 0
    )
    if spectra.is_empty():
        return []
    spectra = next(
        own for rule in (IS_PRODUCTION, pl.col("dlc") == EXTRAPOLATED, True) if (own := spectra.filter(rule)).height
    )
    marks = "A peak on a dashed or dotted line is driven by the rotor; where it meets a mode, the two resonate."
    if not spectra["rotor_frequency_hz"].count():
        marks = "Marking 1P and 3P needs the channel RotSpeed."
    blocks: list[Block] = [Heading("Spectra"), Figure(plots.spectra_plots(spectra), f"Means over the seeds. {marks}")]
    tower = spectra.filter(pl.col("channel").str.starts_with("Twr"), pl.col("dlc").eq_missing(pl.first("dlc")))
    tower = tower.drop_nulls("wind_speed_ms").sort("wind_speed_ms", "from_hz", maintain_order=True)
    if tower["wind_speed_ms"].n_unique() >= FEWEST_CAMPBELL_WINDS:
        caption = "The tower's spectra over wind speed. A level band is a mode; 3P or 1P on it means resonance."
        blocks.append(Figure(plots.campbell_plots(tower), caption))
    return blocks


def _rainflow(warehouse: Warehouse, name: str) -> list[Block]:
    if (cells := _main_rows(rows_of(warehouse, loads.RAINFLOW_MATRICES, name))).is_empty():
        return []
    is_lifetime = cells["is_lifetime"].any()
    span = "over the life" if is_lifetime else "as simulated, in the production cases that keep them"
    figure = Figure(plots.rainflow_plots(cells.filter(is_lifetime=is_lifetime)), f"Number of cycles {span}.")
    return [Heading("Rainflow matrices"), figure]
