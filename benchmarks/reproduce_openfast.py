"""Equivalent loads against known values, the state of the reference campaigns, and steady-state operation."""

import polars as pl

from benchmarks.harness import (
    data_dir,
    markdown_table,
    query,
    reference_settings,
    temporary_workspace,
    windhouse,
    write_page,
)
from resources.simulators.openfast import steady_state
from resources.simulators.openfast.reference import FOLDER
from resources.simulators.openfast.turbines import TURBINES

# Exact ASTM counting of pCrunch's Test1, Test2 and Test3 at 600 cycles, in kN·m, measured apart from this code.
KNOWN_LOADS = {
    ("RootMyc1", 4): [2429.594, 3425.321, 3730.295],
    ("RootMyc1", 10): [4717.6, 6058.8, 5915.4],
    ("TwrBsMyt", 4): [27156.014, 32148.38, 39456.823],
}
REFERENCES = ("offshore", "fatigue", "blade_loads", "buoy_week")

CAMPAIGNS = """
    SELECT campaign AS Campaign, count(*) AS Cases, count_if(status = 'succeeded')::INTEGER AS Succeeded,
        count_if(status = 'failed')::INTEGER AS Failed, count_if(status = 'pending')::INTEGER AS Pending,
        count(*) FILTER (attempts > 1) AS Retried, avg(cpu_s) AS "CPU per case (s)",
        sum(cpu_s) / 3600 AS "CPU in all (h)"
    FROM sim.cases WHERE design IS NOT NULL GROUP BY campaign ORDER BY Cases DESC
"""
ABOVE_BETZ = """
    WITH rotors(campaign, radius_m) AS (VALUES ('fatigue', 63), ('blade_loads', 121)),
    cases AS (
        SELECT campaign, wind_speed_ms, 1000 * power.mean > 16 / 27 * 1.225 / 2 * pi() * radius_m ** 2
            * (wind.mean ** 3 + 3 * wind.mean * wind.std ** 2) AS is_above
        FROM sim.cases JOIN rotors USING (campaign)
        JOIN (FROM sim.channel_stats WHERE channel = 'GenPwr') power USING (campaign, case_id)
        JOIN (FROM sim.channel_stats WHERE channel = 'Wind1VelX') wind USING (campaign, case_id)
    )
    SELECT campaign AS Campaign, count_if(is_above)::INTEGER AS "Cases above the limit",
        max(wind_speed_ms) FILTER (is_above) AS "Their highest wind (m/s)"
    FROM cases GROUP BY campaign ORDER BY campaign
"""


def main() -> None:
    names = [f"Test{number}.outb.gz" for number in (1, 2, 3)]
    files = {f"known/{name}": data_dir() / "openfast_outputs/pcrunch" / name for name in names}
    settings = reference_settings(*REFERENCES)
    with temporary_workspace(settings, files) as workspace:
        windhouse(workspace, "run", "--select", "sim/cases")
        campaigns, above_betz = query(workspace, CAMPAIGNS), query(workspace, ABOVE_BETZ)
        found = query(workspace, "SELECT * FROM sim.damage_equivalent_loads WHERE campaign = 'known' ORDER BY case_id")
    rows = []
    for (channel, exponent), known in KNOWN_LOADS.items():
        loads = found.filter(channel=channel, wohler_exponent=exponent)["case_id", "equivalent_load"].rows()
        rows += [
            (case, channel, exponent, value, load, load / value - 1)
            for (case, load), value in zip(loads, known, strict=True)
        ]
    loads = pl.DataFrame(rows, ["File", "Channel", "m", "Known", "windhouse", "Difference"], orient="row")
    megabytes = sum(path.stat().st_size for path in FOLDER.rglob("*") if path.is_file()) / 1e6
    steady = []
    for name, turbine in TURBINES.items():
        table = markdown_table(
            steady_state.largest_differences(name), dict.fromkeys(("Simulated", "Published"), ",.2f")
        )
        steady += [f"### {turbine.title}", table]
    write_page(
        "openfast",
        "OpenFAST: loads, reference campaigns and steady state",
        "## Equivalent loads",
        "In kN·m at 600 cycles, against a separate exact count of pCrunch's sample files. The target is 0.01 %.",
        markdown_table(loads, {"Known": ",.3f", "windhouse": ",.3f", "Difference": "+.4%"}),
        "## Reference campaigns",
        f"The shipped files take {megabytes:.1f} MB. A campaign is complete when 98 % of its cases have succeeded.",
        markdown_table(campaigns, {"CPU per case (s)": ".1f", "CPU in all (h)": ".1f"}),
        "In [light turbulent wind](../openfast-campaigns.md#light-turbulent-wind), mean power can exceed Betz's limit "
        "for the mean cube of the wind at the hub:",
        markdown_table(above_betz, {"Their highest wind (m/s)": ".1f"}),
        "## Steady state against published values",
        "Twelve wind speeds from 4 to 25 m/s; each row is the speed at which the two differ most. The report draws "
        "the whole curves.",
        *steady,
    )


if __name__ == "__main__":
    main()
