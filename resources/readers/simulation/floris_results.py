"""A table of FLORIS results made elsewhere: one row per case, or one per case and turbine."""

import re
from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from resources.errors import PassedOver, WindhouseError
from resources.readers.reading import Reading
from resources.readers.refusals import listing, refusal
from resources.readers.simulation.farm_tables import FREQUENCY, UNITS, WIND, Signal, read_signals, signals_in
from resources.readers.table import containers, sources, tabular, text
from resources.readers.table.grid import Grid
from resources.readers.table.headers import Vocabulary
from resources.settings.reading import ReadOptions
from sql.catalogue.common import CASE_ID
from sql.catalogue.scada import TIME, TURBINE

FORMAT, ROLE = "floris_results", "farm_cases"
ASSUMED_TURBULENCE = 0.06
_WANTED = (*WIND, TURBINE, replace(CASE_ID, aliases=("case", "findex")))
_COLUMNS = {"yaw": "yaw_deg", "power": "power_kw", "thrust": "thrust_kn"}
_WHOLE_FARM = re.compile(r"(?i)(?:total[ _]?)?(?:wind[ _]?)?farm|total|plant")
_MEAN_TURBINE = re.compile(r"(?i)mean|avg|averaged?")
# The largest power of a turbine in kW, or its thrust in kN, lies between these; a unit is a thousand away.
_USUAL_PEAK = (30, 30_000)


def sniff(name: str, head: bytes) -> bool:
    """Whether a file's first bytes show wind, yaw and power, and no time, which would make it measurements."""
    if text.is_text(head) and not _says_simulated(text.head_of(head, len(head)).lower()):
        return False  # A quick way out, as every new file of a site comes by here.
    try:
        grid = _open(name, head[: head.rfind(b"\n") + 1])
    except WindhouseError:
        return False
    found = Vocabulary.of((*_WANTED, TIME)).candidates(grid.headers).keys()
    signals = signals_in(grid.headers)
    quantities = [signal.quantity for signal in signals]
    is_simulated = quantities.count("yaw") > 1 or "thrust" in quantities or CASE_ID.name in found
    has_wind = {"wind_speed_ms", "wind_direction_deg"} <= found
    has_turbines = len(signals) > 2 or ("yaw" in quantities and {CASE_ID.name, TURBINE.name} <= found)
    return has_wind and TIME.name not in found and "power" in quantities and is_simulated and has_turbines


def read(name: str, data: bytes, options: object = None) -> Reading:
    """Rows of `sim.farm_cases`, less `split`. A case's name is the file's, then its own or its line."""
    grid = _open(name, data)
    if FREQUENCY.name in Vocabulary.of([FREQUENCY]).candidates(grid.headers) and not signals_in(grid.headers):
        raise PassedOver("It is a wind rose, which is used where the farm's wind_rose.file names it.")
    signals = signals_in(grid.headers, grid.layout.units)
    if not any(signal.quantity == "power" for signal in signals):
        raise refusal(
            f"It has no column of power, only {listing(grid.headers)}.", "Name them power_T1_kw, power_T2_kw and so on."
        )
    if len({(signal.quantity, signal.owner) for signal in signals}) < len(signals):
        raise refusal("Two columns give the same quantity for the same turbine.", "Keep one of them.")
    rows = read_signals(grid, signals, _WANTED)
    rows_read, is_long = rows.height, TURBINE.name in rows.columns
    if "turbulence_intensity" not in rows.columns:
        grid.note(f"It gives no turbulence intensity, so {ASSUMED_TURBULENCE} is assumed.")
        rows = rows.with_columns(turbulence_intensity=ASSUMED_TURBULENCE)
    rows, rejected = _keyed(grid, rows, is_long)
    totals = [signal for signal in signals if _is_total(signal, is_long)]
    own = [signal for signal in signals if signal not in totals]
    cases = _long(grid, rows, own) if is_long else _wide(grid, rows, own)
    cases = _with_totals(grid, cases, totals).with_columns(case_id=pl.lit(f"{name}/") + pl.col("case_id"))
    plan = tabular.make_plan(grid, _WANTED, ReadOptions())
    used = {signal.position for signal in signals}
    columns = plan.columns(grid) | {
        f"{signal.owner} {_COLUMNS[signal.quantity]}".strip(): grid.headers[signal.position] for signal in signals
    }
    unused = [header for header in plan.unused(grid) if grid.headers.index(header) not in used]
    return Reading(FORMAT, {ROLE: cases}, rows_read, rejected, grid.notes, columns, unused)


def _says_simulated(head: str) -> bool:
    return any(word in head for word in ("yaw", "thrust", "case", "findex"))


def _open(name: str, data: bytes) -> Grid:
    sources.pass_over_by_name(name)
    allowance = containers.Allowance(len(data))
    grids = sources.grids(*containers.unpack(name, data, allowance), Vocabulary.of(_WANTED), ReadOptions(), allowance)
    if (grid := max(grids, key=lambda grid: grid.layout.recognised, default=None)) is None:
        raise PassedOver("No sheet holds a table.")
    return grid


def _is_total(signal: Signal, is_long: bool) -> bool:
    names_the_farm = _WHOLE_FARM.fullmatch(signal.owner) or _MEAN_TURBINE.fullmatch(signal.owner)
    return signal.quantity != "yaw" and bool(names_the_farm or not (signal.owner or is_long))


def _keyed(grid: Grid, rows: pl.DataFrame, is_long: bool) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows that say which case and turbine they are, and an account of the others."""
    wind = [column.name for column in WIND]
    if CASE_ID.name not in rows.columns:
        # Without names, a turbine's n-th row in one wind belongs to that wind's n-th case.
        turn = pl.int_range(pl.len()).over(*wind, "turbine") if is_long else pl.col("line")
        rows = rows.with_columns(turn=turn).with_columns(
            case_id=pl.col("line").min().over(*wind, "turn").cast(pl.String)
        )
    key = ["case_id", "turbine"] if is_long else ["case_id"]
    is_unreadable = pl.any_horizontal(pl.col(*key, *wind).is_null())
    is_repeated = ~pl.struct(*key, is_unreadable.alias("is_unreadable")).is_first_distinct()
    rows = rows.with_columns(
        reason=pl.when(is_unreadable).then(pl.lit("unreadable_key")).when(is_repeated).then(pl.lit("repeated_key"))
    )
    rejected = rows.drop_nulls("reason").select(pl.col("line").cast(pl.Int64), "reason")
    kept = rows.filter(pl.col("reason").is_null()).with_columns(pl.col("wind_direction_deg") % 360)
    if kept.is_empty():
        raise refusal(
            "No row has a readable wind speed, direction and turbulence intensity.", "Export them as numbers."
        )
    if kept.select((pl.struct(wind).n_unique().over("case_id") > 1).any()).item():
        raise refusal(
            "Rows of one case differ in their wind.",
            "Give the free wind, not each turbine's, and each case its own name.",
        )
    return kept, rejected.with_columns(text=grid.text_of(rejected["line"]).cast(pl.String))


def _long(grid: Grid, rows: pl.DataFrame, signals: Sequence[Signal]) -> pl.DataFrame:
    given = {signal.quantity: signal for signal in signals if not signal.owner}
    return rows.with_columns(
        _values(grid, rows, quantity, given.get(quantity), signals).alias(name) for quantity, name in _COLUMNS.items()
    )


def _wide(grid: Grid, rows: pl.DataFrame, signals: Sequence[Signal]) -> pl.DataFrame:
    by_quantity = {
        quantity: {signal.owner: signal for signal in signals if signal.quantity == quantity} for quantity in UNITS
    }
    turbines = list(by_quantity["power"] or by_quantity["yaw"])
    if not turbines or "" in turbines or any(named and named.keys() != set(turbines) for named in by_quantity.values()):
        found = "; ".join(f"{quantity} for {listing(list(named)) or 'none'}" for quantity, named in by_quantity.items())
        raise refusal(
            f"Its columns do not name the same turbines: {found}.",
            "Use yaw_T1_deg, power_T1_kw and thrust_T1_kn for each.",
        )
    parts = [
        rows.with_columns(
            *(
                _values(grid, rows, quantity, by_quantity[quantity].get(turbine), signals).alias(name)
                for quantity, name in _COLUMNS.items()
            ),
            turbine=pl.lit(turbine),
        ).drop(str(signal.position) for signal in signals)
        for turbine in turbines
    ]
    return pl.concat(parts).sort("line", maintain_order=True)


def _values(
    grid: Grid, rows: pl.DataFrame, quantity: str, signal: Signal | None, signals: Sequence[Signal], turbines: int = 1
) -> pl.Expr:
    """A signal in degrees, kW or kN. Without a stated unit, its size and that of its like decide."""
    if signal is None:
        if quantity == "yaw":
            grid.note("It gives no yaw angles, so zero is assumed.")
        return pl.lit(0.0 if quantity == "yaw" else None, pl.Float64)
    factor = signal.factor or 1.0
    if signal.factor is None and quantity != "yaw":
        alike = [str(other.position) for other in signals if other.quantity == quantity and other.factor is None]
        peak = (rows.select(pl.max_horizontal(alike).max()).item() or 0) / turbines
        factor = 1e-3 if peak > _USUAL_PEAK[1] else 1e3 if 0 < peak < _USUAL_PEAK[0] else 1.0
        unit = {1e-3: "", 1.0: "k", 1e3: "M"}[factor] + ("W" if quantity == "power" else "N")
        grid.note(f"{quantity.capitalize()} states no unit; by its size it is in {unit}.")
    return pl.col(str(signal.position)) * factor


def _with_totals(grid: Grid, cases: pl.DataFrame, totals: Sequence[Signal]) -> pl.DataFrame:
    """The farm's power and thrust: the sum over all turbines, or else the table's own total."""
    turbines = cases["turbine"].n_unique()
    for quantity in ("power", "thrust"):
        name = _COLUMNS[quantity]
        candidates: list[pl.Expr] = [
            pl.when(pl.col(name).count().over("case_id") == turbines).then(pl.col(name).sum().over("case_id"))
        ]
        for signal in (signal for signal in totals if signal.quantity == quantity):
            summed = 1 if _MEAN_TURBINE.fullmatch(signal.owner) else turbines
            candidates.append(_values(grid, cases, quantity, signal, [signal], summed) * turbines / summed)
        cases = cases.with_columns(pl.coalesce(candidates).alias(f"farm_{name}"))
    is_whole = (pl.col("yaw_deg").count().over("case_id") == turbines) & pl.col(
        "farm_power_kw"
    ).is_not_null().all().over("case_id")
    return cases.select(
        "case_id",
        "turbine",
        *(column.name for column in WIND),
        *_COLUMNS.values(),
        "farm_power_kw",
        "farm_thrust_kn",
        status=pl.when(is_whole).then(pl.lit("succeeded")).otherwise(pl.lit("failed")),
    )
