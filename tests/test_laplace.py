"""The Laplace approximation where it is known exactly."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mclab as mc


@given(st.floats(-9, 9), st.floats(-1e4, 1e4), st.floats(-1e4, 1e4))
def test_a_normal_in_any_units_is_its_own_approximation(log10_sd, mean, constant):
    sd = 10**log10_sd
    law = stats.norm(mean * sd, sd)
    laplace = mc.laplace_approximation(lambda x: constant - (x / sd - mean) ** 2 / 2, 1)
    assert laplace.mode / sd == pytest.approx(mean, abs=1e-6)
    assert laplace.normal().std() / sd == pytest.approx(1, rel=1e-5)
    assert laplace.log_evidence == pytest.approx(constant - law.logpdf(mean * sd), abs=1e-5)


@given(st.integers(1, 6), st.integers(0, 1000))
def test_correlated_coordinates_in_wildly_different_units(dim, seed):
    rng = np.random.default_rng(seed)
    root, units = rng.normal(size=(dim, dim + 1)), 10 ** rng.uniform(-9, 9, dim)
    law = stats.multivariate_normal(rng.normal(0, 10, dim), root @ root.T)
    laplace = mc.laplace_approximation(lambda x: law.logpdf(x / units), np.zeros(dim))
    assert laplace.mode / units == pytest.approx(law.mean, abs=1e-5)
    assert laplace.cov / np.outer(units, units) == pytest.approx(law.cov, abs=1e-5)


@pytest.mark.parametrize("start", [1e-8, 1, 1e5])
@pytest.mark.parametrize("shape", [1.01, 3, 1e4])
def test_a_skewed_target_with_an_edge(shape, start):
    laplace = mc.laplace_approximation(stats.gamma(shape), start)
    assert (laplace.mode, laplace.cov) == pytest.approx((shape - 1, shape - 1), rel=1e-5)


def test_a_curved_valley():
    def banana(p):
        return -100 * (p[:, 1] - p[:, 0] ** 2) ** 2 - (1 - p[:, 0]) ** 2

    laplace = mc.laplace_approximation(banana, [-1.2, 1])
    assert laplace.cov == pytest.approx(np.linalg.inv([[802, -400], [-400, 200]]), rel=1e-5)


def test_the_proposals():
    plane = mc.laplace_approximation(stats.multivariate_normal([1, 2], [[2, 1], [1, 3]]), [0, 0])
    t = plane.student_t(4, cov_factor=2)
    assert (t.df, *t.loc, *t.shape.flat) == pytest.approx([4, 1, 2, 4, 2, 2, 6])
    line = mc.laplace_approximation(stats.norm(1, 3), 0).student_t(4, cov_factor=4)
    assert line.logpdf(2) == pytest.approx(stats.t(4, 1, 6).logpdf(2))
    with pytest.raises(ValueError, match="df must be positive"):
        plane.student_t(0)


@pytest.mark.parametrize(
    ("target", "start", "cause"),
    [
        (stats.gamma(3), -1, "inside the support"),
        (stats.norm(), np.nan, "inside the support"),
        (stats.norm(), [0, 0], "dimension"),
        (stats.norm(), [[0]], "start must be"),
        (stats.poisson(3), 3, "discrete"),
    ],
)
def test_a_bad_start(target, start, cause):
    with pytest.raises(ValueError, match=cause):
        mc.laplace_approximation(target, start)


def test_units_too_different_for_scipy_are_named():
    laplace = mc.laplace_approximation(stats.norm(0, [1e-6, 1e6]), [0, 0])
    for proposal in (laplace.normal, lambda: laplace.student_t(4)):
        with pytest.raises(ValueError, match="Rescale the coordinates"):
            proposal()
