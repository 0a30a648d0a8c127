import numpy as np
import polars as pl
import pytest
import torch

from models.farm import designs
from models.farm.comparison import BASELINE, REGRESSORS, Contest, compare
from models.farm.regressors import OneStepLstm, SpechtGrnn, SupportVectors
from resources.simulators.floris_runs import simulate
from tests.farm_support import row_of


def test_all_regressors_are_ranked_and_constant_power_is_trivial():
    conditions = designs.scenario(16, 270, 2, training=120, test=60, seed=0).conditions
    scores = compare(Contest("s", conditions, simulate(row_of(2, 5).input, conditions), np.arange(180) >= 120, False))
    table = scores.pivot("metric", index=["target", "model"], values="value")
    power, thrust = (table.filter(target=target) for target in ("mean_power_kw", "mean_thrust_kn"))
    assert set(power["is_trivial"]) == {1} and power["max_ape_pct"].max() < 1e-9
    ranked = thrust.drop_nulls("rank").sort("mape_pct")
    assert set(ranked["model"]) == set(REGRESSORS) and ranked["rank"].to_list() == [1, 2, 3, 4, 5, 6]
    assert set(ranked["is_trivial"]) == {0} and set(ranked["training_rows"]) == {120}
    assert ranked["mape_pct"].max() < thrust.filter(model=BASELINE)["mape_pct"].item() / 2
    assert ((ranked["min_ape_pct"] < ranked["mape_pct"]) & (ranked["mape_pct"] < ranked["max_ape_pct"])).all()


def test_the_grnn_is_spechts_formula():
    x = np.random.default_rng(0).normal(size=(400, 2))
    y, new = np.sin(x[:, 0]) + x[:, 1] ** 2, x[:9] + 0.1
    model = SpechtGrnn().fit(pl.DataFrame(x), y)
    weight = np.exp(-(((new[:, None] - x) / x.std(axis=0)) ** 2).sum(axis=2) / (2 * model.spread_**2))
    assert model.predict(pl.DataFrame(new)) == pytest.approx(weight @ y / weight.sum(axis=1), abs=1e-3)


def test_the_one_step_lstm_is_torchs_lstm():
    ours, theirs = OneStepLstm(4, 5, 2), torch.nn.LSTM(4, 5)
    used = [*range(5), *range(10, 20)]  # all but the forget gate
    with torch.no_grad():
        ours.gates.weight.copy_(theirs.weight_ih_l0[used])
        ours.gates.bias.copy_((theirs.bias_ih_l0 + theirs.bias_hh_l0)[used])
        x = torch.linspace(-2, 2, 28).view(7, 4)
        assert torch.allclose(ours(x), ours.readout(theirs(x[None])[0][0]), atol=1e-6)


def test_svr_says_how_many_rows_it_got():
    x = np.linspace(0, 1, 90)
    assert SupportVectors(max_rows=40).fit(pl.DataFrame({"x": x}), x**2).rows_used_ == 40
