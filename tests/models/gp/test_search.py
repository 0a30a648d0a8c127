import numpy as np
import pytest

from models.gp.covariance import Covariance
from models.gp.search import lbfgs, newton
from models.gp.terms import Noise, Term


@pytest.mark.parametrize("search", [lbfgs, newton])
def test_it_stops_at_a_bound_and_goes_on_along_it(search):
    curvature = np.array([[200.0, 100], [100, 200]])

    def bowl(point):
        away = point - [10, 0]
        return away @ curvature @ away / 2, curvature @ away, curvature

    _, point = search(bowl, np.zeros(2), np.full(2, -6.0), np.full(2, 6.0))
    assert point == pytest.approx([6, 2], abs=0.01)


def test_newton_tunes_a_gp_as_well_as_lbfgs_in_fewer_steps():
    random = np.random.default_rng(0)
    x = random.normal(size=(300, 3))
    y = np.sin(2 * x[:, 0]) + x[:, 1] ** 2 / 3 + random.normal(0, 0.05, 300)
    covariance, asked = Covariance([Term("matern52", "abc"), Term("constant")], [Noise()], "abc"), []

    def loss(point):
        asked.append(point)
        return covariance.loss(point, x, np.ones((300, 1)), y, with_curvature=True)

    start_and_bounds = np.zeros(6), np.full(6, -9.0), np.full(6, 9.0)
    value, steps = newton(loss, *start_and_bounds)[0], len(asked)
    assert value == pytest.approx(lbfgs(loss, *start_and_bounds)[0], abs=0.02)
    assert len(asked) - steps > 1.5 * steps
