"""The parts of a farm's report on the damage that steering does, and on the table for a controller."""

from typing import Any

import polars as pl

from assets.farm import plots
from assets.loads.words import SHORT_NAMES, short_name
from assets.sim.doubts import caveat
from resources.report.blocks import Block, Code, Figure, Folded, Heading, Rows, Text
from resources.warehouse import Warehouse
from resources.wording import counted

OFFSETS = """
    SELECT DISTINCT turbine AS "Turbine", 0 - sensor_offset_deg AS "Add to its direction reading (°)"
    FROM analysis.yaw_controller_table WHERE campaign = ? ORDER BY turbine
"""
DAMAGE = """
    SELECT channel AS "Load", turbine AS "Turbine", baseline_damage_ratio AS "Without yaw",
        damage_ratio AS "With the schedule", damage_ratio / nullif(baseline_damage_ratio, 0) - 1 AS "Change"
    FROM analysis.steering_damage WHERE campaign = ? ORDER BY channel, damage_ratio DESC
"""


def damage_findings(warehouse: Warehouse, gain: dict[str, Any]) -> list[str]:
    front = _front(warehouse, gain["campaign"])
    if front.is_empty() or not (gain["winds_steered"] or front.height > 1):
        return []
    chosen, richest = front.filter("is_chosen").row(0, named=True), front.sort("annual_gain_mwh").row(-1, named=True)
    said = (
        f"By simulated loads, the schedule changes the worst fatigue damage by {_change(chosen)} "
        f"({short_name(chosen['channel']).lower()}, at turbine {chosen['turbine']})."
    )
    if gain["max_damage_ratio"] and not richest["is_chosen"]:
        said += (
            f" It keeps the cap in the settings, which allows {100 * gain['max_damage_ratio']:.4g} % of the worst "
            f"turbine's damage without steering. Without the cap it would gain {richest['annual_gain_mwh']:,.1f} MWh a "
            f"year, and change that damage by {_change(richest)}."
        )
    return [said, *(doubt for campaign in gain["load_campaigns"] for doubt in caveat(warehouse, campaign))]


def damage_blocks(warehouse: Warehouse, gain: dict[str, Any]) -> list[Block]:
    front = _front(warehouse, gain["campaign"])
    if front.is_empty():
        return []
    formats = {"Without yaw": ".3f", "With the schedule": ".3f", "Change": "+.2%"}
    rows = Rows(
        warehouse.query(DAMAGE, gain["campaign"]).with_columns(pl.col("Load").replace(SHORT_NAMES)),
        "Against each load's worst turbine without yaw.",
        formats,
    )
    return [
        Heading("Energy against fatigue"),
        Text(
            "The load surrogates get each rotor's wind and turbulence from FLORIS, and simulated pairs of cases add "
            "what yaw does to the rotor's own loads. The simulated turbine stands in for the farm's, and the loads of "
            "a rotor that is half in a wake are not modelled, so the changes are indications. The setting "
            "`max_damage_ratio` picks a schedule from the front."
        ),
        Figure(
            [plots.front_plot(front, gain["max_damage_ratio"])],
            "The most energy for each limit on the damage. A dashed line marks the cap.",
        ),
        Folded("Each turbine's damage", [rows]),
    ]


def controller_blocks(warehouse: Warehouse, name: str) -> list[Block]:
    offsets = warehouse.query(OFFSETS, name)
    if offsets.is_empty():
        return []
    unknown = offsets[:, 1].null_count()
    said = "The table `analysis.yaw_controller_table` has every turbine's yaw for each speed and true direction."
    if unknown < offsets.height:
        said += (
            " Each turbine's direction sensor must first be corrected as below. These corrections are estimates from "
            "the site's recent records. They follow drift that the simpler check on the site's page does not, and may "
            "differ from that by several degrees, so confirm them on site before steering."
        )
    if unknown:
        said += (
            f" The offset of {counted(unknown, 'direction sensor')} is not known. Calibrate such sensors to true north "
            "first."
        )
    export = Code('windhouse sql --format csv "FROM analysis.yaw_controller_table" > yaw.csv')
    return [Heading("For the controller"), Text(said), *([Rows(offsets)] if unknown < offsets.height else []), export]


def _front(warehouse: Warehouse, name: str) -> pl.DataFrame:
    return warehouse.query("SELECT * FROM analysis.steering_front WHERE campaign = ? ORDER BY worst_damage_ratio", name)


def _change(point: dict[str, Any]) -> str:
    return f"{100 * (point['worst_damage_ratio'] - 1):+.2f} %"
