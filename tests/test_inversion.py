import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from mclab.inversion import box_muller, generalized_inverse
from mclab.prng import LCG


def steps(points, masses):
    heights = np.r_[0, np.cumsum(masses)]
    return lambda x: heights[np.searchsorted(points, x, side="right")]


def test_a_flat_cdf_gives_the_left_end():
    cdf = steps(np.arange(5), [0.25, 0.25, 0, 0, 0.5])
    assert generalized_inverse(cdf, 0.5) == 1
    assert generalized_inverse(cdf, [0, 0.25, 0.26, np.nextafter(0.5, 1), 1]).tolist() == [
        *(0, 0, 1, 4, 4)
    ]


def looks_like_round_off(x):
    """A jump this close below a whole number is put back on it; that has its own test."""
    if -1 < x < 0:
        return -x < 1e-307 or any(math.isclose(-x, 2.0**-k) for k in range(44, 56))
    return 0 < math.ceil(x) - x < 1e-13


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(
        st.floats(-1e300, 1e300).filter(lambda x: not looks_like_round_off(x)),
        min_size=1,
        max_size=6,
    ),
    st.lists(st.floats(0, 1), min_size=1, max_size=6),
)
def test_atoms_are_found_exactly_in_any_units(points, u):
    points = np.unique(points)
    masses = np.full(len(points), 1 / len(points))
    expected = points[np.minimum(np.searchsorted(np.cumsum(masses), u), len(points) - 1)]
    assert generalized_inverse(steps(points, masses), u).tolist() == expected.tolist()


@settings(derandomize=True, deadline=None, max_examples=40)
@given(st.floats(1e-300, 1))
def test_the_answer_is_the_smallest_point_that_reaches_u(u):
    def cdf(x):  # a slope, a flat stretch, a jump and a tail
        return 0.3 * np.clip(x, 0, 1) + np.where(x >= 2, 0.7 - 0.4 * np.exp(2 - x), 0)

    x = generalized_inverse(cdf, u)
    assert cdf(np.nextafter(x, -1)) < u <= cdf(x)


@pytest.mark.parametrize(
    "law",
    [
        stats.norm(0, 1e-200),
        stats.norm(1e200, 1e199),
        stats.cauchy(),
        stats.beta(0.1, 3),
        stats.expon(1e9),
        stats.poisson(4),
        stats.poisson(4, loc=-2.5),
        stats.hypergeom(20, 7, 12),
        stats.yulesimon(2),
        stats.binom(1000, 0.3),
    ],
)
def test_agrees_with_scipy_and_keeps_the_shape(law):
    u = np.random.default_rng(0).random((5, 4))
    np.testing.assert_allclose(generalized_inverse(law.cdf, u), law.ppf(u), rtol=1e-9)


@pytest.mark.parametrize(
    "law", [stats.norm(), stats.expon(), stats.cauchy(), stats.uniform(2, 1), stats.geom(0.3)]
)
def test_exact_zero_and_one_give_finite_draws_in_the_support(law):
    u = np.r_[LCG(5, 1, 16, 0).random(16), 1]
    assert u.min() == 0
    x = generalized_inverse(law.cdf, u)
    low, high = law.support()
    assert np.all(np.isfinite(x) & (low <= x) & (x <= high))


def test_a_cdf_that_misses_one_by_round_off():
    assert np.cumsum([0.1] * 10)[-1] < 1
    assert generalized_inverse(steps(np.arange(11), [0.1] * 10 + [0]), 1) == 9

    def overflows(x):
        return (1 - 1e-12) * np.exp(x) / (1 + np.exp(x))

    assert 30 < generalized_inverse(overflows, 1) < 40


def test_a_jump_at_zero_survives_rescaling():
    assert repr(generalized_inverse(lambda x: 1.0 * (x / 1e6 >= 0), 0.5)) == "0.0"


def test_round_off_inside_the_cdf_does_not_move_a_jump():
    u = (np.arange(6) + 0.5) / 6
    for shift in (1, 3, 100):
        found = generalized_inverse(
            lambda x, s=shift: np.clip(np.floor(x + s) - s + 1, 0, 6) / 6, u
        )
        assert found.tolist() == [0, 1, 2, 3, 4, 5]
    nearly_whole = steps([1 - 1e-14, 2 - 1e-12], [0.5, 0.5])
    assert generalized_inverse(nearly_whole, [0.5, 1]).tolist() == [1, 2 - 1e-12]
    charges = [-1e-15, -1.6e-19, 1e-200]
    assert generalized_inverse(steps(charges, [0.3, 0.3, 0.4]), u[::2]).tolist() == charges


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs a newer SciPy")
def test_the_newer_kind_of_discrete_law():
    assert generalized_inverse(stats.Binomial(n=10, p=0.5).cdf, [0.3, 0.5]).tolist() == [4, 5]


def test_no_uniforms_give_no_draws():
    assert generalized_inverse(stats.norm.cdf, []).shape == (0,)


@pytest.mark.parametrize(
    ("cdf", "message"),
    [
        (lambda x: 1 / (1 + math.exp(-x)), "vectorised"),
        (lambda x: 0.0 if x < 0 else 1.0, "vectorised"),
        (lambda x: np.mean(x > 0), "vectorised"),
        (stats.norm.pdf, "not a CDF"),
        (stats.norm.sf, "not a CDF"),
        (stats.norm.logcdf, "not a CDF"),
        (lambda x: 1 - np.exp(-x), r"F\(-1\) = -1.7"),
        (lambda x: 0.5 * stats.norm.cdf(x), "only 0.5"),
        (lambda x: 0.5 + 0.5 * stats.norm.cdf(x), "still 0.5"),
        (np.sqrt, "nan"),
        (lambda x: np.clip(x, 0, 1) * np.where(abs(x - 0.5) < 0.2, 0.1, 1), "not increasing"),
    ],
)
def test_a_bad_cdf_is_named(cdf, message):
    with pytest.raises(ValueError, match=message):
        generalized_inverse(cdf, [0.1, 0.4])


def test_a_distribution_in_place_of_its_cdf_is_named():
    with pytest.raises(TypeError, match=r"\.cdf"):
        generalized_inverse(stats.norm(), 0.5)


@pytest.mark.parametrize("u", [-0.1, 1.1, np.nan])
def test_u_outside_the_unit_interval_is_refused(u):
    with pytest.raises(ValueError, match="between 0 and 1"):
        generalized_inverse(stats.norm.cdf, u)
    with pytest.raises(ValueError, match="u2 must lie between 0 and 1"):
        box_muller(0.5, u)


def test_box_muller_gives_independent_normals():
    z1, z2 = box_muller(*np.random.default_rng(0).random((2, 50_000)))
    for z in (z1, z2, (z1 + z2) / np.sqrt(2)):
        assert stats.kstest(z, "norm").pvalue > 0.001
    assert abs(np.corrcoef(z1**2, z2**2)[0, 1]) < 4 / np.sqrt(50_000)


def test_box_muller_is_finite_at_exact_zero_and_one():
    u = np.r_[LCG(5, 1, 16, 0).random(16), 1]
    before = u.copy()
    assert np.isfinite(box_muller(*np.meshgrid(u, u))).all()
    assert np.isfinite(box_muller(u, u)).all() and np.array_equal(u, before)


def test_box_muller_does_not_broadcast():
    with pytest.raises(ValueError, match="one shape"):
        box_muller([0.1, 0.2], 0.3)
