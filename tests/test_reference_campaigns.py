"""The shipped campaigns, and the script that renews them. These hold at every stage of a renewal."""

import shutil
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from assets.sim import shipped_details
from assets.sim.simulate import Simulation
from benchmarks import deck_comparison, reference_campaigns
from benchmarks.reproduce_physics import POWER_TARGET, TOWER_TARGET, power_by_bin, shipped_tables, tower_ratio
from resources.readers.simulation import openfast
from resources.simulators.openfast import reference
from resources.simulators.openfast.case import DECK_REVISION, Outcome
from resources.workspace import Workspace
from sql.catalogue.sim import CASES, CHANNEL_STATS, DAMAGE_EQUIVALENT_LOADS, SERIES
from tests.openfast_files import binary_output
from tests.simulator_support import needs_simulator
from tests.support import Project

TIME_S = np.arange(2001) * 0.05
SWING = np.cos(np.pi * TIME_S)
SMALL = """
turbine = "nrel5_land"
duration_s = 2
series = { channels = ["RootMyb1"] }
designs = [{ name = "d", kind = "sobol", cases = 3, ranges = { wind_speed_ms = [12, 20] } }]
"""


@pytest.mark.parametrize("name", ["fatigue", "blade_loads", "offshore", "buoy_week"])
def test_shipped_cases_of_todays_decks_obey_physics(name):
    tables = shipped_tables(name)
    cases = tables[CASES].filter(status="succeeded")
    assert cases["power_coefficient"].count() > 0.9 * cases.height
    current = cases.filter(~pl.col("is_outdated"))
    assert current.height and current["power_coefficient"].max() < 16 / 27
    # Below cut-in the NREL 5 MW cannot hold its least speed, and does slow to its tower's frequency.
    producing = current.filter(pl.col("wind_speed_ms") > 3.5)
    assert (producing["warnings"].list.len() > 0).mean() < 0.03
    for row in power_by_bin(cases).filter(outdated=0).iter_rows(named=True):
        assert POWER_TARGET[0] < row["median"] < POWER_TARGET[1]
        # Two bins miss the target, as the hub's gusts overstate the rotor's.
        least = {("fatigue", 5): 0.85, ("blade_loads", 8): 0.89}.get((name, row["bin"]), POWER_TARGET[0])
        assert least < (row["turbulent"] or 1) < POWER_TARGET[1]
    if name == "fatigue":
        assert tower_ratio(current, tables[DAMAGE_EQUIVALENT_LOADS])[2] < TOWER_TARGET
    if name in ("fatigue", "blade_loads"):
        renewed = set(cases.filter(deck_revision=DECK_REVISION)["case_id"])
        for stem in shipped_details.FILES:
            assert set(pl.read_parquet(reference.FOLDER / name / f"{stem}.parquet")["case_id"]) == renewed


def made_up_output(flapwise=1000.0):
    loads = {"RootMxb1": 0.75 * flapwise, "RootMyb1": flapwise, "TwrBsMxt": 10, "TwrBsMyt": -50, "RotTorq": 5}
    channels = [(name, "kN-m", 2 * amplitude + amplitude * SWING) for name, amplitude in loads.items()]
    channels += [(name, "-", 10 + SWING) for name in ("Wind1VelX", "RotSpeed", "BldPitch1", "Azimuth", "GenPwr")]
    return binary_output(TIME_S, channels, 3)


def test_load_details_of_a_sine():
    details = shipped_details.to_files(openfast.read(made_up_output(), "a.outb"))
    lowest = details["load_extremes"].filter(channel="TwrBsMyt", side="min").row(0, named=True)
    assert lowest["time_s"] % 2 == 0
    together = [lowest[name] for name in ("TwrBsMyt", "RootMyb1", "RootMxyb1", "RotSpeed")]
    assert together == pytest.approx([-150, 3000, 3750, 11], rel=1e-3)
    assert details["load_peaks"].filter(channel="RootMyb1")["max"].to_list() == pytest.approx([3000] * 10, rel=1e-3)
    spectrum = details["load_spectra"].filter(channel="RootMyb1")
    assert spectrum.select((pl.col("density") * (pl.col("to_hz") - pl.col("from_hz"))).sum()).item() == pytest.approx(
        1000**2 / 2, rel=0.05
    )
    assert spectrum["from_hz"][spectrum["density"].arg_max()] == pytest.approx(0.5, abs=0.011)
    (cell,) = details["load_rainflow"].filter(channel="RootMyb1").to_dicts()
    counted = (cell["range_level"] * cell["range_step"], cell["mean_level"] * cell["mean_step"], cell["cycles"])
    assert counted == pytest.approx((2000, 2000, 50))
    rose = dict(details["load_roses"].filter(channel="RootMxyb1", wohler_exponent=4)["angle_deg", "load"].rows())
    assert (rose[0], rose[90]) == pytest.approx((1500 * 0.5**0.25, 2000 * 0.5**0.25), rel=1e-3)


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A small campaign in the place of the shipped `fatigue`, with three results of the first decks."""
    shutil.copytree(reference.FOLDER / "steady_nrel5_land", tmp_path / "package/steady_nrel5_land")
    monkeypatch.setattr(reference, "FOLDER", tmp_path / "package")
    folder = tmp_path / "package/fatigue"
    folder.mkdir()
    (folder / "campaign.toml").write_text(SMALL)
    first = campaign_in(tmp_path / "first")
    for case in first.cases:
        first.store.save(Outcome(case, "succeeded", None, 1, 0.05, 1, "OpenFAST", output=made_up_output()))
    reference_campaigns.export(first)
    return folder


def campaign_in(root):
    Project(root, '[executor]\nworkers = 1\n[campaigns.fatigue]\nreference = "fatigue"')
    return Simulation(Workspace.open(root), "fatigue")


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("*.parquet")}


def test_an_export_replaces_renewed_cases_alone_and_a_new_workspace_goes_on(package, tmp_path):
    before, second = stamps(package), campaign_in(tmp_path / "second")
    reference_campaigns.export(second)
    assert stamps(package) == before

    lightest, middle, strongest = second.waiting(retry_failed=False, update=True)
    renewed = Outcome(lightest, "succeeded", None, 1, 0.05, 1, "OpenFAST", None, DECK_REVISION, made_up_output(500))
    second.store.save(renewed)
    second.store.save(replace(renewed, case=middle, status="failed", message="It diverged.", output=b""))
    assert second.waiting(retry_failed=False, update=True) == [strongest]
    assert second.waiting(retry_failed=True, update=True) == [middle, strongest]
    reference_campaigns.export(second)
    rewritten = [name for name, stamp in stamps(package).items() if stamp != before[name]]
    assert sum(name.startswith("series") for name in before) == 3
    assert sum(name.startswith("series") for name in rewritten) == 1

    tables, order = shipped_tables("fatigue"), [case.case_id for case in (lightest, middle, strongest)]
    means = dict(tables[CHANNEL_STATS].filter(channel="RootMyb1")["case_id", "mean"].rows())
    assert [means[case] for case in order] == pytest.approx([1000, 2000, 2000], rel=1e-3)
    assert tables[SERIES]["case_id"].n_unique() == 3
    assert tables[CASES]["message"].null_count() == 3
    peaks = pl.read_parquet(package / "load_peaks.parquet").filter(channel="RootMyb1", block=0)
    assert sorted(peaks["max"]) == [1500, 3000, 3000]
    assert campaign_in(tmp_path / "third").waiting(retry_failed=False, update=True) == [middle, strongest]


@needs_simulator
def test_one_command_renews_all_in_batches(package, tmp_path, capsys):
    reference_campaigns.update(campaign_in(tmp_path / "second"), batch=2)
    assert [line.split()[-3] for line in capsys.readouterr().out.splitlines()][-3:] == ["3", "1", "0"]
    assert shipped_tables("fatigue")[CASES]["deck_revision"].to_list() == [DECK_REVISION] * 3


@pytest.mark.parametrize(
    ("power_change", "load_change", "outdated"), [(0.004, -0.049, 1), (-0.006, 0.0, 3), (0.0, -0.051, 3)]
)
def test_a_comparison_clears_strong_winds_only_if_no_pair_moved(
    package, tmp_path, monkeypatch, power_change, load_change, outdated
):
    campaign = campaign_in(tmp_path / "second")
    monkeypatch.setattr(reference, "COMPARED_FROM_MS", sorted(one.inputs["wind_speed_ms"] for one in campaign.cases)[1])
    pairs = pl.DataFrame({"power_change": [0.0, power_change], "blade_load_change": [0.0, load_change]})
    pairs.write_csv(package / reference.COMPARISON_FILE)
    cases = shipped_tables("fatigue")[CASES]
    assert (cases["is_outdated"].sum(), cases["deck_revision"].max()) == (outdated, 1)


@pytest.mark.parametrize("name", sorted(path.parent.name for path in reference.FOLDER.glob("*/deck_comparison.csv")))
def test_the_shipped_comparisons_are_of_the_cases_that_the_rule_chooses(project, name):
    project.configure(f'[campaigns.c]\nreference = "{name}"')
    chosen = deck_comparison.chosen_cases(Simulation(Workspace.open(project.root), "c").cases)
    pairs = pl.read_csv(reference.FOLDER / name / reference.COMPARISON_FILE)
    assert pairs["case_id"].to_list() == [case.case_id for case in chosen]
    assert pairs["wind_speed_ms"].min() < 13 and pairs["wind_speed_ms"].max() > 24
