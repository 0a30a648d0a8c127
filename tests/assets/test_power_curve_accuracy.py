import gzip

import polars as pl
import pytest

from benchmarks.reproduce_power_curve import (
    DSWE_SETTINGS,
    HAUTE_BORNE_SETTINGS,
    SCORED_SHARE,
    SCORES,
    measured_files,
)
from tests.support import Project

GP, BINS = "multi_input_gp", "iec_bins"


def first_lines(path, count):
    return gzip.compress(b"".join(gzip.decompress(path.read_bytes()).splitlines(keepends=True)[:count]))


@pytest.fixture(scope="module")
def sites(data_dir, tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("measured"), HAUTE_BORNE_SETTINGS + DSWE_SETTINGS)
    for name, path in measured_files().items():
        # Six of the 134 turbines keep the test short; benchmarks/reproduce_power_curve.py takes them all.
        project.drop(name, first_lines(path, 1 + 6 * 288) if name.startswith("sdwpf") else path)
    project.run("--select", "predictions/power")
    return project


def by_turbine(sites, model, metric, variant=None, site="haute_borne"):
    chosen = pl.col("variant").eq_missing(variant) & (pl.col("turbine") != "all")
    values = sites.query(SCORES, site).filter(chosen, model=model, metric=metric)["value"]
    assert values.len() == {"haute_borne": 4, "dswe": 1, "sdwpf": 6}[site]
    return values


def test_la_haute_borne_is_scored_on_nearly_all_rows_and_the_gp_beats_bins(sites):
    assert sites.query(SCORED_SHARE, "haute_borne", GP)["share"].min() >= 0.95
    ratios = by_turbine(sites, GP, "rmse_kw") / by_turbine(sites, BINS, "rmse_kw")
    assert ratios.max() <= 1
    assert ratios.mean() <= 0.97


def test_la_haute_borne_has_calibrated_and_sharp_intervals(sites):
    assert by_turbine(sites, GP, "coverage_90").is_between(0.88, 0.92).all()
    for band in ("wind_4_to_7_ms", "wind_7_to_11_ms", "wind_over_11_ms"):
        assert by_turbine(sites, GP, "coverage_90", band).is_between(0.85, 0.95).all()
    loss = by_turbine(sites, GP, "pinball_kw")
    assert (loss < by_turbine(sites, BINS, "pinball_kw")).all()
    assert (loss < 0.9 * by_turbine(sites, BINS, "pinball_kw", "fixed_gaussian")).all()


def test_mast_measurements_cut_the_error_of_dswe_by_30_percent(sites):
    gp, bins = (by_turbine(sites, model, "rmse_kw", site="dswe").item() for model in (GP, BINS))
    assert gp <= 0.7 * bins


def test_raw_sdwpf_gives_predictions_for_every_turbine_with_no_settings(sites):
    assert sites.value("SELECT count(*) FROM scada.records WHERE site = 'sdwpf'") == 6 * 288
    assert by_turbine(sites, GP, "nrmse_pct", site="sdwpf").median() < 5
