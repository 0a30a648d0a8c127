"""What `fast` numerics and BEM aerodynamics cost in accuracy. It takes about 20 minutes of CPU.

With a folder as its argument it keeps the simulations there, and resumes when started again.
"""

import sys
import tempfile
from pathlib import Path

import polars as pl

from benchmarks.harness import markdown_table, query, windhouse, write_page

LOADS = ("RootMxb1", "RootMyb1", "YawBrMxp", "YawBrMyp", "TwrBsMxt", "TwrBsMyt")
NUMERICS, AERODYNAMICS = ("numerics", "default", "fast"), ("aerodynamics", "olaf", "bem")

# name: the setting that differs (with the trusted value first), the other settings, and the cases
COMPARISONS = {
    "floating": (
        NUMERICS,
        'turbine = "iea15_floating"\nwaves = "regular"\nduration_s = 300\nskip_s = 240',
        "case_id,wind_speed_ms,yaw_error_deg,air_density_kgm3,wave_height_m,wave_period_s,wave_direction_deg\n"
        "10.9 m/s; yaw 28°; 2.4 m waves,10.9,28.3,1.1756,2.4,10,111.4\n"
        "10.9 m/s; yaw 6°; 13.3 m waves,10.9,5.8,1.3162,13.3,10,70.1\n",
    ),
    "land": (
        NUMERICS,
        'turbine = "nrel5_land"\nduration_s = 420\nskip_s = 120',
        "case_id,wind_speed_ms,wind_speed_std_ms\n12 m/s; σ 1.5 m/s,12,1.5\n",
    ),
    "monopile": (
        NUMERICS,
        'turbine = "iea15_monopile"\nduration_s = 180\nskip_s = 60',
        "case_id,wind_speed_ms,wind_speed_std_ms,shear_exponent,wave_height_m,wave_period_s,wave_direction_deg\n"
        "14 m/s; σ 1.9 m/s; 2.5 m waves,14,1.93,0.11,2.5,8,30\n",
    ),
    "wake": (
        AERODYNAMICS,
        'turbine = "nrel5_land"\nduration_s = 210\nskip_s = 150',
        "case_id,wind_speed_ms,shear_exponent\n8 m/s; steady; shear 0.2,8,0.2\n",
    ),
}
QUANTITIES = """
    SELECT campaign, case_id, 'CPU time (s)' AS quantity, cpu_s AS value, 0 AS place FROM sim.cases
    UNION ALL SELECT campaign, case_id, 'Mean ' || channel || ' (' || unit || ')', mean, 1 FROM sim.channel_stats
        WHERE channel IN ('GenPwr', 'RotThrust', 'RootMyb1')
    UNION ALL SELECT campaign, case_id, 'Std of GenPwr (kW)', std, 2 FROM sim.channel_stats WHERE channel = 'GenPwr'
    UNION ALL SELECT campaign, case_id, 'DEL of ' || channel || ', m = 4 (kN-m)', equivalent_load, 3
        FROM sim.damage_equivalent_loads WHERE wohler_exponent = 4 AND list_contains(?, channel)
"""


def simulate(workspace: Path) -> None:
    workspace.mkdir(parents=True, exist_ok=True)
    sections = {}
    for name, ((key, *values), settings, cases) in COMPARISONS.items():
        (workspace / f"{name}.csv").write_text(cases, encoding="utf-8")
        design = f'designs = [{{ name = "case", kind = "table", table = "{name}.csv" }}]'
        sections |= {f"{name}_{value}": f'{key} = "{value}"\n{settings}\n{design}\n' for value in values}
    (workspace / "windhouse.toml").write_text("".join(f"[campaigns.{name}]\n{text}" for name, text in sections.items()))
    windhouse(workspace, "install-simulator")
    for name in sections:
        windhouse(workspace, "simulate", name)
    windhouse(workspace, "run")


def comparison(results: pl.DataFrame, name: str, skipped: str = "^$") -> str:
    _, trusted, cheap = COMPARISONS[name][0]
    left, right = (results.filter(campaign=f"{name}_{value}").rename({"value": value}) for value in (trusted, cheap))
    rows = left.join(right, ["case_id", "quantity"]).filter(~pl.col("quantity").str.contains(skipped))
    table = rows.sort("case_id", "place", "quantity").select(
        pl.when(pl.col("place") == 0).then("case_id").alias("Case"),
        pl.col("quantity").alias("Quantity"),
        trusted,
        cheap,
        Difference=pl.col(cheap) / pl.col(trusted) - 1,
    )
    return markdown_table(table, {"Difference": "+.1%"})


def main(workspace: Path) -> None:
    simulate(workspace)
    results = query(workspace, QUANTITIES, list(LOADS))
    write_page(
        "openfast-numerics",
        "OpenFAST: fast numerics and BEM, against their costly alternatives",
        "Both sides of a comparison have the same wind field, waves and starting state. Each case is one seed, "
        "so the differences show the size of the error and are no correction factors.",
        "## IEA 15 MW floating, the last 60 of 300 s",
        comparison(results, "floating", "DEL|RootMyb1"),
        "## NREL 5 MW on land, the last 300 of 420 s",
        comparison(results, "land"),
        "## IEA 15 MW on a monopile, the last 120 of 180 s",
        comparison(results, "monopile"),
        "## BEM against OLAF: NREL 5 MW on land, the last 60 of 210 s",
        "The free wake is four diameters long and reaches that length after about 105 s. In steady wind the tower "
        "hardly moves, so only the blade's loads are compared.",
        comparison(results, "wake", "Std|YawBr|TwrBs"),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch))
