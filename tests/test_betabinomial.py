import json
import tracemalloc
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.special import expit, gammaln

from mclab.betabinomial import BetaBinomialPosterior
from mclab.datasets import cancer_mortality

TRUE = json.loads((Path(__file__).parent / "reference/values.json").read_text())["stomach_cancer"]
DATA = cancer_mortality()
CANCER = BetaBinomialPosterior(DATA.events, DATA.trials)


def log_rising(x, m):
    """log Γ(x + m) - log Γ(x) in 80 digits; mpmath's exponents cannot overflow."""
    if m == 0:
        return 0
    return m * mp.log(x) if x > 1e45 else mp.loggamma(x + m) - mp.loggamma(x)


def exact(events, trials, theta):
    """The log posterior and the rows' log likelihoods, straight from their definition."""
    size = max(1, *map(abs, theta))
    with mp.workdps(80 + int(np.log10(size))):
        k, odds = mp.exp(theta[1]), mp.exp(theta[0])
        a, b = k * odds / (1 + odds), k / (1 + odds)
        rows = [
            log_rising(a, int(y)) + log_rising(b, int(n - y)) - log_rising(k, int(n))
            for y, n in zip(events, trials, strict=True)
        ]
        return float(sum(rows) + theta[1] - 2 * mp.log(1 + k)), [float(row) for row in rows]


coordinates = st.one_of(st.floats(-15, 15), st.floats(-70, 70), st.floats(-1e3, 1e3))
rows = st.tuples(*[st.one_of(st.integers(0, 3), st.integers(0, 10**4), st.integers(0, 10**10))] * 2)


def test_the_data_are_the_published_ones():
    assert (len(DATA), DATA.events.sum(), DATA.trials.sum()) == (20, 71, 71478)
    assert (DATA.labels[14], DATA.events[14], DATA.trials[14]) == ("15", 54, 53637)


@pytest.mark.parametrize("case", TRUE["log_posterior"], ids=lambda case: str(case["theta"]))
def test_reference_values(case):
    theta = case["theta"]
    assert abs(CANCER.logpdf(theta) - case["value"]) < 1e-8
    assert abs(CANCER.log_prior(theta) + CANCER.log_likelihoods(theta).sum() - case["value"]) < 1e-8


@settings(derandomize=True, deadline=None, max_examples=100)
@given(st.tuples(coordinates, coordinates))
@example((-7.0, 60.0))  # the edges of the look-up tables
@example((-7.0, -32.0))
@example((98.0, 59.5))
@example((1.0, -13.34375))  # inside the tables' range, but their sums cancel badly
def test_cancer_posterior_against_mpmath(theta):
    truth, _ = exact(DATA.events, DATA.trials, theta)
    assert CANCER.logpdf(theta) == pytest.approx(truth, rel=1e-14, abs=1e-9)


def test_the_look_up_tables_agree_with_the_rows_over_their_whole_range():
    theta = np.random.default_rng(0).uniform([-45, -45], [45, 65], (50_000, 2))
    by_row = CANCER.log_prior(theta) + CANCER.log_likelihoods(theta).sum(axis=1)
    assert np.all(abs(CANCER.logpdf(theta) - by_row) <= np.maximum(1e-14 * abs(by_row), 1e-9))


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.lists(rows, min_size=1, max_size=4), st.tuples(coordinates, coordinates))
def test_any_table_against_mpmath(table, theta):
    events, others = np.array([*table, (1, 1)]).T
    posterior = BetaBinomialPosterior(events, events + others)
    total, by_row = exact(events, events + others, theta)
    assert posterior.logpdf(theta) == pytest.approx(total, rel=1e-13, abs=1e-8)
    assert posterior.log_likelihoods(theta) == pytest.approx(by_row, rel=1e-13, abs=1e-11)


@pytest.mark.parametrize("logit", [-1e300, -1e3, -250, 0.5, 150, 1e3, 1e300])
@pytest.mark.parametrize("log_k", [-1e300, -1e3, 3, 240, 995, 1e3, 1e300])
def test_far_from_the_origin(logit, log_k):
    events, trials = [0, 3, 7], [50, 1000, 7]
    posterior = BetaBinomialPosterior(events, trials)
    total, by_row = exact(events, trials, (logit, log_k))
    assert posterior.logpdf([logit, log_k]) == pytest.approx(total, rel=1e-13)
    assert posterior.log_likelihoods([logit, log_k]) == pytest.approx(by_row, rel=1e-13, abs=1e-11)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.tuples(*[st.floats(allow_nan=False, allow_infinity=False)] * 2))
@example((-1.7e308, 1.7e308))
def test_never_nan(theta):
    assert CANCER.logpdf(theta) < 0
    assert np.all(CANCER.log_likelihoods(theta) < 1e-11)


def test_likelihoods_are_scipys_without_the_binomial_coefficients():
    y, n, eta, k = DATA.events, DATA.trials, expit(-6.5), np.exp(5.0)
    choose = gammaln(n + 1) - gammaln(y + 1) - gammaln(n - y + 1)
    expected = stats.betabinom.logpmf(y, n, k * eta, k * (1 - eta)) - choose
    np.testing.assert_allclose(CANCER.log_likelihoods([-6.5, 5.0]), expected, atol=1e-8)


def test_a_long_table_agrees_with_its_rows_in_bounded_memory():
    rng = np.random.default_rng(0)
    trials = rng.integers(10, 10**5, 1000)
    posterior = BetaBinomialPosterior(rng.binomial(trials, rng.beta(2, 50, 1000)), trials)
    theta = rng.normal([-3, 5], [3, 10], (100_000, 2))
    tracemalloc.start()
    values = posterior.logpdf(theta)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6  # a value for each point and row would take 800 MB
    by_row = posterior.log_prior(theta[:200]) + posterior.log_likelihoods(theta[:200]).sum(axis=1)
    np.testing.assert_allclose(values[:200], by_row, rtol=1e-14, atol=5e-14 * trials.sum())


@pytest.mark.parametrize("shape", [(1,), (0,), (2,), (3, 2), (2, 1, 5000)])
def test_leading_shapes_are_kept(shape):
    theta = np.random.default_rng(0).normal([-7, 8], [1, 20], (*shape, 2))
    before = theta.copy()
    values = CANCER.logpdf(theta)
    assert values.shape == CANCER.log_prior(theta).shape == shape
    by_row = CANCER.log_likelihoods(theta)
    assert by_row.shape == (*shape, 20)
    np.testing.assert_allclose(values, CANCER.log_prior(theta) + by_row.sum(axis=-1), atol=1e-9)
    assert np.array_equal(theta, before)


def test_one_point_gives_a_float_whatever_its_dtype():
    for theta in ([-7, 6], np.array([-7, 6], dtype=np.float32), np.array([-7, 6], dtype=np.int8)):
        assert type(CANCER.logpdf(theta)) is float
        assert CANCER.logpdf(theta) == CANCER.logpdf([-7.0, 6.0])


def test_the_counts_are_copied():
    events = np.array([1, 2])
    posterior = BetaBinomialPosterior(events, [5.0, 1e3])
    events[0] = 4
    assert posterior.events.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("events", "trials", "message"),
    [
        ([0, 0], [5, 9], "improper, because there are no events"),
        ([5, 9], [5, 9], "improper, because every trial is an event"),
        ([1, 6], [5, 5], r"Row 2 has more events \(6\) than trials \(5\)"),
        ([1, -1], [5, 5], "row 2 has -1"),
        ([0.5, 1], [5, 5], "row 1 has 0.5"),
        ([1, 1], [5, np.nan], "trials .* row 2 has nan"),
        ([1, 1], [5, np.inf], "row 2 has inf"),
        ([1, 1], [10**12, 10**12], "in all"),
        ([1, 1], [5], "2 rows, but trials has 1"),
        ([], [], "list of counts"),
        ([[1]], [[5]], "list of counts"),
        (np.ma.array([1, 2], mask=[0, 1]), [5, 5], "masked"),
    ],
)
def test_bad_counts_are_named(events, trials, message):
    with pytest.raises(ValueError, match=message):
        BetaBinomialPosterior(events, trials)


@pytest.mark.parametrize(
    ("theta", "message"),
    [(1.0, "shape"), (np.zeros((2, 3)), "shape"), ([0, np.nan], "finite"), ([np.inf, 0], "finite")],
)
def test_bad_theta_is_named(theta, message):
    with pytest.raises(ValueError, match=message):
        CANCER.logpdf(theta)
