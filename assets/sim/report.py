"""A campaign's cases and loads, and how well its simulated turbine matches the published one."""

from itertools import cycle

import polars as pl

import sql
from assets.loads.words import at_usual_exponent, load_cases, main_first, plain_unit, with_all_words
from assets.sim.doubts import doubts
from resources.report.blocks import SIGNIFICANT, Block, Figure, Folded, Heading, Rows, Section, Text
from resources.report.plots import BLUE, COLOURS, GREY, RED, Axis, Dots, Line, Plot, xy
from resources.simulators.openfast import steady_state
from resources.simulators.openfast.turbines import TURBINES
from resources.warehouse import Warehouse

KIND = "campaign"
ORDER = 10

_MOST_PANELS = 6
_INPUT_LABELS = {
    "wind_speed_std_ms": "Wind's standard deviation (m/s)",
    "yaw_error_deg": "Yaw error (deg)",
    "wave_height_m": "Wave height (m)",
    "wave_period_s": "Wave period (s)",
}
_CHECKED = {
    "power_coefficient": "Betz's limit",
    "steady_power_ratio": "the steady curve",
    "resonant_share": "tower resonance",
    "fast_pitch_deg": "pitch ringing",
}
_WIND = Axis("Wind speed (m/s)")
_HAS_WARNING = pl.col("warnings").list.len() > 0


def build(warehouse: Warehouse, name: str) -> list[Section]:
    cases = warehouse.query("SELECT * FROM sim.cases WHERE campaign = ? ORDER BY case_id", name)
    if cases.is_empty():
        return []
    campaign = warehouse.query("SELECT * FROM sim.campaigns WHERE campaign = ?", name).row(0, named=True)
    blocks = [
        _by_design(cases),
        *_problems(cases),
        *_warnings(cases),
        *_coverage(cases),
        *_power(warehouse, name),
        *_loads(warehouse, name),
    ]
    if campaign["turbine_model"]:
        blocks += _steady_state(campaign["turbine_model"])
    findings = [*_findings(campaign, cases), *doubts(cases)]
    return [Section("OpenFAST cases", findings, blocks, brief=findings)]


def _findings(campaign: dict, cases: pl.DataFrame) -> list[str]:
    succeeded, failed, pending = ((cases["status"] == status).sum() for status in ("succeeded", "failed", "pending"))
    findings = [f"{succeeded:,} of {cases.height:,} cases have results. They are simulations, not measurements."]
    if turbine := TURBINES.get(campaign["turbine_model"]):
        findings.append(
            f"Each is {campaign['duration_s']:g} s of the {turbine.title}, less the first {campaign['skip_s']:g} s, "
            f"with the numerical settings called “{campaign['numerics']}” and {campaign['aerodynamics'].upper()} "
            "aerodynamics."
        )
    if failed:
        findings.append(f"{failed:,} failed and enter no model.")
    if pending:
        remedy = "the command `windhouse simulate` runs them" if campaign["duration_s"] else "no file holds them"
        findings.append(f"{pending:,} are pending: {remedy}.")
    return findings


def _by_design(cases: pl.DataFrame) -> Block:
    counts = cases.group_by(Design=pl.col("design").fill_null("dropped files")).agg(
        *((pl.col("status") == status).sum().alias(status.title()) for status in ("succeeded", "failed", "pending")),
        (pl.col("attempts") > 1).sum().alias("Retried"),
        pl.sum("is_outdated").alias("Outdated"),
        _HAS_WARNING.sum().alias("With a warning"),
        pl.col("cpu_s").mean().alias("CPU per case (s)"),
    )
    return Rows(counts.sort("Design"), "Cases by design")


def _problems(cases: pl.DataFrame) -> list[Block]:
    noted = (
        cases.drop_nulls("message").sort("status", "case_id").select(Case="case_id", Status="status", Message="message")
    )
    return [Rows(noted, "Cases that failed or lack something")] if noted.height else []


def _warnings(cases: pl.DataFrame) -> list[Block]:
    warned = cases.filter(_HAS_WARNING).sort("wind_speed_ms", "case_id")
    table = warned.select(
        pl.col("case_id").alias("Case"),
        pl.col("wind_speed_ms").alias("Wind (m/s)"),
        pl.when("is_outdated").then(pl.lit("yes")).otherwise(pl.lit("no")).alias("Outdated"),
        pl.col("warnings").list.join(" ").alias("Warnings"),
    )
    blocks: list[Block] = [
        Rows(table, "Cases that fail a physics check. They still enter the loads and models.", {"Wind (m/s)": ".1f"})
    ] * bool(table.height)
    finished = cases.filter(status="succeeded")
    if finished.height:
        counts = "; ".join(f"{check}, {finished[column].count():,}" for column, check in _CHECKED.items())
        blocks.append(
            Text(
                f"Not every case has the channels and the length for each physics check. "
                f"So many could be checked: {counts}."
            )
        )
    return blocks


def _coverage(cases: pl.DataFrame) -> list[Block]:
    cases = cases.drop_nulls("wind_speed_ms")
    varied = [column for column in _INPUT_LABELS if cases[column].drop_nulls().n_unique() > 1]
    if not varied:
        return []
    looks = (("pending", GREY, 3), ("succeeded", BLUE, 4), ("failed", RED, 7))
    plots = [
        Plot(
            _WIND,
            Axis(_INPUT_LABELS[column]),
            [
                Dots(*xy(cases.filter(status=status), "wind_speed_ms", column), status.capitalize(), colour, size=size)
                for status, colour, size in looks
            ],
        )
        for column in varied
    ]
    return [Figure(plots, "The conditions that the cases cover.")]


def _power(warehouse: Warehouse, name: str) -> list[Block]:
    power = warehouse.query(sql.select("report/case_power"), name)
    if power.height < 2:
        return []
    groups = {
        ("No warning", BLUE): power.filter(~_HAS_WARNING.fill_null(False)),
        ("Fails a physics check", RED): power.filter(_HAS_WARNING),
    }
    plots = [
        Plot(
            _WIND,
            Axis(f"{label} ({power['unit'][0]})"),
            [Dots(*xy(rows, "wind_speed_ms", column), *look, size=4) for look, rows in groups.items()],
        )
        for column, label in (("mean", "Mean power"), ("std", "Standard deviation of power"))
    ]
    return [Figure(plots, "Generator power, a point per case.")]


def _loads(warehouse: Warehouse, name: str) -> list[Block]:
    loads = warehouse.query(sql.select("report/equivalent_loads"), name)
    if loads.is_empty():
        return []
    loads = main_first(loads).with_columns(pl.col("unit").map_elements(plain_unit, pl.String))
    loads = loads.with_columns(load_cases(loads["dlc"]))
    headers = {"words": "Load", "channel": "Channel", "Load case": "Load case", "unit": "Unit", "wohler_exponent": "m"}
    headers |= {"cases": "Cases", "median": "Median", "largest": "Largest", "worst_case": "In case"}
    table = with_all_words(loads).select(list(headers)).rename(headers)
    formats = dict.fromkeys(("m", "Median", "Largest"), SIGNIFICANT)
    blocks: list[Block] = [
        Heading("Damage-equivalent loads"),
        Folded("Every channel", [Rows(table, "Single cases' loads, by load case", formats)]),
    ]
    drawable = at_usual_exponent(loads).explode("winds", "loads").drop_nulls("winds")
    drawable = drawable.filter(pl.len().over("channel") > 1)
    drawable = drawable.drop_nulls("words") if drawable["words"].count() else drawable
    if channels := drawable.partition_by("channel", maintain_order=True)[:_MOST_PANELS]:
        colours, plots = dict(zip(drawable["Load case"].unique().sort(), cycle(COLOURS))), []
        for own in channels:
            channel, unit, exponent, words = own["channel", "unit", "wohler_exponent", "words"].row(0)
            marks = [
                Dots(*xy(own.filter(pl.col("Load case") == label), "winds", "loads"), label, colour, size=4)
                for label, colour in colours.items()
            ]
            plots.append(
                Plot(
                    _WIND, Axis(f"{channel} ({unit}), m = {exponent:g}", from_zero=True), marks, words or "", height=270
                )
            )
        blocks.insert(1, Figure(plots, "Equivalent load ranges, a point per case. m is the Wöhler exponent."))
    return blocks


def _steady_state(turbine: str) -> list[Block]:
    simulated, published = steady_state.simulated(turbine), steady_state.published(turbine)
    plots = [
        Plot(
            _WIND,
            Axis(label),
            [
                Line(*xy(published, "wind_speed_ms", channel), "Published", GREY),
                Dots(*xy(simulated, "wind_speed_ms", channel), "Simulated"),
            ],
            height=250,
        )
        for channel, label in steady_state.QUANTITIES.items()
    ]
    return [
        Heading("The simulated turbine against its published curves"),
        Text(
            f"The {TURBINES[turbine].title} in steady wind without shear or waves, simulated with the quicker "
            "numerical settings and shipped with windhouse. Its controller is ROSCO, which may pitch early to cut peak "
            "thrust; that costs power near rated wind. The published curves are for a turbine on a fixed base."
        ),
        Figure(plots, "Steady-state power, torque, rotor speed and pitch."),
        Rows(
            steady_state.largest_differences(turbine),
            "Where the two differ most",
            dict.fromkeys(("Simulated", "Published"), ",.2f"),
        ),
    ]
