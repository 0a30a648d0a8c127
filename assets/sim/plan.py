"""From a campaign's settings to its list of cases."""

from collections.abc import Iterable, Sequence
from itertools import chain, zip_longest
from pathlib import Path

import polars as pl

from models.air import STANDARD_PRESSURE_PA, STANDARD_TEMPERATURE_C, air_density
from resources.errors import UsageError, first_line
from resources.settings.campaign import CampaignSettings, Design, check_inputs
from resources.simulators.openfast.case import Case, Physics
from resources.simulators.openfast.results import ResultStore

_DECIMALS = 4  # far below what matters physically, far above what differs between machines
_WEATHER = {
    "air_temperature_c": STANDARD_TEMPERATURE_C,
    "air_pressure_pa": STANDARD_PRESSURE_PA,
    "relative_humidity_pct": 0.0,
}


def physics_of(settings: CampaignSettings) -> Physics:
    return Physics(
        turbine=settings.turbine,
        deck=settings.deck,
        duration_s=float(settings.duration_s),
        numerics="default" if settings.deck else settings.numerics,
        aerodynamics=settings.aerodynamics,
        waves=settings.waves,
    )


def plan_cases(settings: CampaignSettings, root: Path, store: ResultStore) -> list[Case]:
    """All cases, taking the designs in turn so that a partly run campaign has some of each.

    A design that follows a site has none until `simulate` has pinned the site's statistics.
    """
    designs = []
    for design in settings.designs:
        try:
            rows = _design_rows(design, f"{settings.seed}/{design.name}", root, store)
            designs.append([_case(settings, design, row) for row in rows])
        except ValueError as error:
            raise UsageError(f"Design {design.name} of {store.campaign}: {error}.") from None
    cases = [case for case in chain.from_iterable(zip_longest(*designs)) if case]
    ids = pl.Series([case.case_id for case in cases], dtype=pl.String)
    if ids.is_duplicated().any():
        raise UsageError(f"Two cases of {store.campaign} are named {ids.filter(ids.is_duplicated())[0]}; rename one.")
    return cases


def _design_rows(design: Design, seed: str, root: Path, store: ResultStore) -> Iterable[dict]:
    from models.designs import space_filling, wind_bins

    if design.kind == "table":
        rows = _read_csv(root / str(design.table), (), text=("case_id",))
    elif design.kind == "wind_bins":
        if design.site and not store.bin_statistics_file(design.site).exists():
            return []
        source = store.bin_statistics_file(design.site) if design.site else design.statistics
        known = _read_csv(root / source, wind_bins.STATISTICS_COLUMNS) if source else pl.DataFrame()
        rows = wind_bins.sample_bins(known, sorted(set(design.bins_ms)), design.law, design.cases, seed)
        bin_ms, point = pl.col("bin_ms").cast(str).str.zfill(2), (pl.col("point") + 1).cast(str).str.zfill(3)
        rows = rows.with_columns(case_id=f"{design.name}_" + bin_ms + "_" + point).drop("bin_ms", "point")
    else:
        envelope = None
        if design.envelope:
            envelope = _read_csv(root / design.envelope, space_filling.ENVELOPE_COLUMNS, ("input", "given"))
        rows = space_filling.fill_ranges(design.kind, design.cases, design.ranges, seed, envelope)
    return [
        {"case_id": f"{design.name}_{number:04d}"} | {name: cell for name, cell in row.items() if cell is not None}
        for number, row in enumerate(rows.iter_rows(named=True), 1)
    ]


def _read_csv(path: Path, needed: Sequence[str], text: Sequence[str] = ()) -> pl.DataFrame:
    """A table of numbers, apart from the columns in `text`. Those in `needed` have no gaps."""
    try:
        table = pl.read_csv(path.read_bytes(), infer_schema=False).rename(str.strip)
        table = table.filter(pl.any_horizontal(pl.all().is_not_null()))
        table = table.with_columns(pl.exclude(text).str.strip_chars().replace("", None).cast(pl.Float64))
    except OSError as error:
        raise ValueError(f"{path.name} cannot be read ({error.strerror}); paths start at the workspace") from None
    except pl.exceptions.PolarsError as error:
        raise ValueError(f"{path.name} must be a comma-separated table of numbers ({first_line(error)})") from None
    if missing := [name for name in needed if name not in table.columns or table[name].has_nulls()]:
        raise ValueError(f"{path.name} needs a value of {missing[0]} in every row")
    return table


def _case(settings: CampaignSettings, design: Design, row: dict) -> Case:
    from models.designs.space_filling import stable_integer

    case_id = row.pop("case_id")
    inputs = {name: round(float(value), _DECIMALS) for name, value in (design.fixed | row).items()}
    check_inputs(inputs)
    if "wind_speed_ms" not in inputs:
        raise ValueError(f"case {case_id} needs wind_speed_ms")
    if inputs.get("wave_height_m") and "wave_period_s" not in inputs:
        raise ValueError(f"case {case_id} has waves and needs wave_period_s")
    if "wave_direction_deg" in inputs:
        inputs["wave_direction_deg"] = round(inputs["wave_direction_deg"] % 360, _DECIMALS)
    _settle_turbulence(inputs, design.turbulence_class)
    has_seed = {
        "wind_seed": inputs["wind_speed_std_ms"] > 0,
        "wave_seed": inputs.get("wave_height_m", 0) > 0 and settings.waves == "irregular",
    }
    for name in filter(has_seed.get, has_seed):
        inputs[name] = int(inputs.get(name, stable_integer(settings.seed, case_id, name)))
    fingerprint = physics_of(settings).fingerprint(inputs)
    # Derived after the fingerprint: a better formula must not turn finished cases into pending ones.
    inputs["turbulence_intensity"] = round(inputs["wind_speed_std_ms"] / inputs["wind_speed_ms"], _DECIMALS)
    if inputs.keys() & _WEATHER.keys():
        density = air_density(*(inputs.get(name, usual) for name, usual in _WEATHER.items()))
        inputs.setdefault("air_density_kgm3", round(density, _DECIMALS))
    return Case(case_id, design.name, fingerprint, inputs)


def _settle_turbulence(inputs: dict[str, float], turbulence_class: str | None) -> None:
    from models.designs.wind_bins import normal_turbulence

    speed, intensity = inputs["wind_speed_ms"], inputs.pop("turbulence_intensity", None)
    if intensity is not None:
        if "wind_speed_std_ms" in inputs:
            raise ValueError("give wind_speed_std_ms or turbulence_intensity, not both")
        spread = intensity * speed
    else:
        spread = normal_turbulence(speed, turbulence_class) if turbulence_class else 0.0
    inputs.setdefault("wind_speed_std_ms", round(spread, _DECIMALS))
