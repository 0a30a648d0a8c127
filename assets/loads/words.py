"""Channels and load cases as a loads engineer names them."""

import re

import polars as pl

from models.loads.channels import (
    BLADE_EXPONENT,
    LEADING_CHOICES,
    PART_OF_RESULTANT,
    STEEL_EXPONENT,
    WORST_BLADE,
    main_channels,
)
from resources.wording import significant

SHORT_NAMES = {
    "RootMxb1": "Blade edgewise",
    "RootMyb1": "Blade flapwise",
    "RootMxc1": "Blade in-plane",
    "RootMyc1": "Blade out-of-plane",
    "RootMzc1": "Blade pitching",
    "YawBrMxp": "Tower top side-side",
    "YawBrMyp": "Tower top fore-aft",
    "YawBrMxn": "Nacelle roll",
    "YawBrMyn": "Nacelle tilt",
    "YawBrMzn": "Nacelle yaw",
    "TwrBsMxt": "Tower base side-side",
    "TwrBsMyt": "Tower base fore-aft",
    "TwrBsMzt": "Tower base torsion",
    "RotTorq": "Rotor torque",
    "RotThrust": "Rotor thrust",
    "RotSpeed": "Rotor speed",
    "RtTSR": "Tip-speed ratio",
    "GenPwr": "Power",
    "BldPitch1": "Pitch",
    "Wind1VelX": "Hub wind",
    "OoPDefl1": "Tip deflection, out-of-plane",
    "IPDefl1": "Tip deflection, in-plane",
    "YawBrTAccl": "Tower top acceleration",
    "YawBrTAxp": "Tower top fore-aft acceleration",
    "YawBrTAyp": "Tower top side-side acceleration",
    "YawBrTAzp": "Tower top vertical acceleration",
    "YawBrRAxp": "Tower top roll acceleration",
    "YawBrRAyp": "Tower top tilt acceleration",
    "YawBrRAzp": "Tower top torsion acceleration",
    **{f"B1N{node}Alpha": f"Angle of attack, section {node}" for node in (1, 2, 3)},
    **{f"B1N{node}Theta": f"Pitch and twist, section {node}" for node in (1, 2, 3)},
}


def short_name(channel: str) -> str:
    """For a column's header or an axis. A channel without words keeps OpenFAST's name."""
    return SHORT_NAMES.get(channel) or in_words(channel)


def with_all_words(rows: pl.DataFrame) -> pl.DataFrame:
    """Fills the column `words` of `main_first` for the other channels too, as far as there are words for them."""
    names = {name: words for name in rows["channel"].unique() if (words := short_name(name)) != name}
    return rows.with_columns(
        pl.col("words").fill_null(pl.col("channel").replace_strict(names, default=None, return_dtype=pl.String))
    )


def leading(rows: pl.DataFrame) -> list[str]:
    """The channel of each main load and resultant that most cases have, as the worst blade's where there is one."""
    counts = dict(rows.group_by("channel").agg(pl.sum("cases") if "cases" in rows.columns else pl.lit(1)).rows())
    choices = ([name for name in names if name in counts] for names in LEADING_CHOICES)
    chosen = [max(names, key=counts.__getitem__) for names in choices if names]
    return [worst if (worst := name[:-1] + WORST_BLADE) in counts else name for name in chosen]


def part_and_load(channel: str) -> tuple[str, str] | None:
    """As in "Blade root" and "flapwise moment"; None for a channel that is no main load."""
    first = channel.replace(WORST_BLADE, "1")
    which = " of the worst blade" if first != channel else ""
    if first in PART_OF_RESULTANT:
        return PART_OF_RESULTANT[first], f"resultant moment{which}"
    load = main_channels([first]).get(first)
    return (load.part, load.channels[first] + which) if load else None


def in_words(channel: str) -> str:
    return ", ".join(part_and_load(channel) or [channel])


def with_unit(value: float, unit: str) -> str:
    return f"{significant(value)} {plain_unit(unit)}"


def plain_unit(unit: str) -> str:
    return re.sub(r"(?<=N)[-*. ]?(?=m$)", "·", unit)


def load_case(dlc: str | None) -> str:
    return "production" if dlc is None else f"DLC {dlc}" if dlc[0].isdigit() else dlc


def load_cases(dlcs: pl.Series) -> pl.Series:
    return pl.Series("Load case", [load_case(dlc) for dlc in dlcs], pl.String)


def main_first(rows: pl.DataFrame) -> pl.DataFrame:
    """With a column `words`, and the main loads before the others, which keep their order."""
    first = leading(rows)
    rank = pl.col("channel").replace_strict(first, range(len(first)), default=len(first), return_dtype=pl.Int64)
    names = {name: in_words(name) for name in first}
    words = pl.col("channel").replace_strict(names, default=None, return_dtype=pl.String)
    return rows.sort(rank, maintain_order=True).with_columns(words=words)


def at_usual_exponent(rows: pl.DataFrame) -> pl.DataFrame:
    """Each channel's rows of its material's Wöhler exponent, or else of the one nearest to its part's usual one."""
    usual = pl.when(pl.col("channel").str.starts_with("Root")).then(BLADE_EXPONENT).otherwise(STEEL_EXPONENT)
    apart = (pl.col("wohler_exponent") - usual).abs() + pl.col("wohler_exponent") / 1e6
    if "miner_damage" in rows.columns:
        apart += 100 * pl.col("miner_damage").is_null()
    return rows.filter(apart == apart.min().over("channel"))
