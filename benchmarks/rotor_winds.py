"""Adds the wind across the rotor to the shipped `blade_loads` cases that lack it, by running TurbSim alone.

A case's seed gives its field again, which is checked against the hub wind that the case's simulation wrote.
"""

import subprocess
import tempfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import polars as pl

from assets.sim import rotor_wind
from assets.sim.simulate import Simulation
from benchmarks.harness import reference_settings, temporary_workspace
from models.fatigue.signals import average_blocks
from resources.progress import progress
from resources.readers.simulation import turbsim
from resources.simulators.openfast import reference
from resources.simulators.openfast.case import Case
from resources.simulators.openfast.deck import TURBSIM_FILE, WIND_FILE
from resources.simulators.openfast.install import Installation
from resources.simulators.openfast.run import prepare
from resources.store.files import replacing
from resources.workspace import Workspace
from sql.catalogue.sim import SERIES

CAMPAIGN, HUB_WIND = "blade_loads", "Wind1VelX"
MOST_HUB_ERROR_MS = 0.02


def as_series(case_id: str, time_s: np.ndarray, winds: Mapping[str, np.ndarray], step_s: float) -> pl.DataFrame:
    """Rows of `sim.series`."""
    blocks = {name: average_blocks(time_s, wind, step_s, False) for name, wind in winds.items()}
    parts = [
        {"case_id": case_id, "time_s": one.time_s, "channel": name, "value": one.means} for name, one in blocks.items()
    ]
    return pl.concat(map(pl.DataFrame, parts))


def field_of(campaign: Simulation, case: Case) -> turbsim.WindField:
    with tempfile.TemporaryDirectory() as folder:
        prepare(campaign.physics, campaign.own, case).write(Path(folder))
        program = Installation.in_cache().program("turbsim")
        subprocess.run([program, TURBSIM_FILE], cwd=folder, check=True, stdout=subprocess.DEVNULL)
        return turbsim.read(Path(folder, WIND_FILE).read_bytes(), WIND_FILE)


def described(campaign: Simulation, case: Case, shipped_hub: pl.DataFrame) -> pl.DataFrame:
    field, settings = field_of(campaign, case), campaign.settings
    assert settings.series is not None
    steps = np.arange(round(settings.skip_s / field.step_s), round(settings.duration_s / field.step_s) + 1)
    rotor, time_s = rotor_wind.rotor_of(prepare(campaign.physics, campaign.own, case)), steps * field.step_s
    hub = field.component(0)[steps % len(field.stored), len(field.z_m) // 2, len(field.y_m) // 2].astype(float)
    winds = rotor_wind.spoke_winds(field, rotor, time_s) | {HUB_WIND: hub}
    series = as_series(case.case_id, time_s, winds, settings.series.step_s)
    apart = np.abs(series.filter(channel=HUB_WIND)["value"].to_numpy() - shipped_hub["value"].to_numpy()).max()
    if apart > MOST_HUB_ERROR_MS:
        raise SystemExit(
            f"The field of {case.case_id} is not the simulated one: its hub wind differs by {apart:.2f} m/s."
        )
    return rotor_wind.to_shipped(series.filter(pl.col("channel") != HUB_WIND))


def main() -> None:
    path = reference.FOLDER / CAMPAIGN / rotor_wind.SHIPPED_FILE
    parts = [pl.read_parquet(path, glob=False)] if path.exists() else []
    hub = pl.read_parquet(reference.table_files(CAMPAIGN, SERIES.name), glob=False).filter(channel=HUB_WIND)
    lacking = set(hub["case_id"]).difference(*(part["case_id"] for part in parts))
    with temporary_workspace(reference_settings(CAMPAIGN)) as workspace:
        campaign = Simulation(Workspace.open(workspace), CAMPAIGN)
        for case in progress("wind fields", len(lacking), [one for one in campaign.cases if one.case_id in lacking]):
            parts.append(described(campaign, case, hub.filter(case_id=case.case_id).sort("time_s")))
    if lacking:
        with replacing(path) as partial:
            pl.concat(parts).sort("case_id", "time_s").write_parquet(partial, compression_level=19, statistics=False)


if __name__ == "__main__":
    main()
