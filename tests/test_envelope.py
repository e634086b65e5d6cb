"""find_bound on problems whose M is known."""

import math

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import stats

import mclab as mc

Z, UNIT = stats.norm(), stats.uniform()
BETA = stats.beta(5.5, 5.5)


def ripple(x):
    return np.exp(-x * x / 2) * (np.sin(6 * x) ** 2 + 3 * np.cos(x) ** 2 * np.sin(4 * x) ** 2 + 1)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_normal_under_cauchy_in_any_units(reference, unit):
    bound = mc.find_bound(stats.norm(5 * unit, unit), stats.cauchy(5 * unit, unit), rng=1)
    assert pytest.approx(reference["rejection"]["normal_under_cauchy_M"]) == bound.M
    assert abs(bound.at / unit - 5) == pytest.approx(1, abs=1e-3)
    assert type(bound.at) is type(bound.log_M) is float


def test_beta_under_a_uniform_and_under_normals(reference):
    true = reference["rejection"]["beta_5.5_5.5"]

    def M(proposal):
        return mc.find_bound(BETA, proposal, rng=1).M

    best = true["best_normal_sd"]
    assert M(UNIT) == pytest.approx(true["M_uniform"])
    assert M(stats.norm(0.5, BETA.std())) == pytest.approx(true["M_moment_matched_normal"])
    assert M(stats.norm(0.5, best)) == pytest.approx(true["M_best_normal"])
    assert min(M(stats.norm(0.5, best + step)) for step in (-0.02, 0.02)) > true["M_best_normal"]


@pytest.mark.parametrize("seed", range(10))
def test_the_ripple(reference, seed):
    true = reference["rejection"]["ripple_under_standard_normal"]["M"]
    assert mc.find_bound(lambda x: np.log(ripple(x)), Z, rng=seed).log_M == pytest.approx(
        math.log(true)
    )


@pytest.mark.parametrize(
    ("target", "proposal", "M"),
    [
        (stats.t(3, 0, 2), stats.t(3), 8),  # approached only at infinity
        (stats.logistic(), stats.laplace(), 2),  # likewise, and SciPy's Laplace underflows
        (
            stats.multivariate_t([0, 0], 2 * np.eye(2), df=3),
            stats.multivariate_t([0, 0], df=3),
            8**0.5,
        ),
        (lambda x: np.where(x >= 2, -x, -np.inf), stats.expon(2), math.exp(-2)),
        (lambda x: np.where(x > 4, -x * x / 2, -np.inf), stats.expon(4, 0.25), math.exp(-8) / 4),
        (stats.uniform(-1, 3), Z, 1 / (3 * Z.pdf(2))),  # on the edge of the target
        (stats.beta(2, 3), stats.beta(2, 2), 2),  # 0/0 on the edge
        (stats.beta(0.5, 0.5), stats.beta(0.5, 0.5), 1),  # poles that cancel
        (lambda x: np.log(x) + np.log(1 - x), UNIT, 0.25),  # NaN outside the support
        (lambda x: np.where((x >= 0.1) & (x <= 0.8), 0, -np.inf), stats.uniform(0.1, 0.7), 0.7),
        (stats.poisson(3), stats.geom(0.25, loc=-1), stats.poisson.pmf(3, 3) / (0.25 * 0.75**3)),
        (
            lambda p: np.where((p**2).sum(axis=1) < 1, p.sum(axis=1), -np.inf),  # a curved edge
            stats.uniform([-1, -1], 2),
            4 * math.exp(2**0.5),
        ),
    ],
)
def test_bounds_on_edges_and_at_infinity(target, proposal, M):
    assert mc.find_bound(target, proposal, rng=1).log_M == pytest.approx(math.log(M), abs=1e-4)


@given(st.integers(1, 6), st.floats(1.01, 30), st.floats(-3, 3), st.integers(0, 1000))
@example(1, 1.01, 0.375, 0)  # the summit is at 38 standard deviations, where a pdf would underflow
def test_a_normal_under_any_wider_normal(dim, inflation, shift, seed):
    root = np.random.default_rng(seed).normal(size=(dim, dim)) + 0.1 * np.eye(dim)
    cov, mean = root @ root.T, shift * root[:, 0]  # the mean is `shift` standard deviations away
    target = stats.multivariate_normal(mean, cov)
    proposal = stats.multivariate_normal(0 * mean, inflation * cov)
    true = dim / 2 * math.log(inflation) + shift**2 / (2 * (inflation - 1))
    bound = mc.find_bound(lambda x: target.logpdf(x), proposal, rng=seed)
    assert bound.log_M == pytest.approx(true, abs=1e-4)


@pytest.mark.parametrize("law", [stats.dirichlet([2, 2, 2]), stats.norm(np.zeros(101))])
def test_where_no_search_is_possible_it_asks_for_M(law):
    with pytest.raises(ValueError, match="give it as M or log_M"):
        mc.find_bound(law, law, rng=1)
