"""Quantiles and resampling of a weighted sample."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mclab as mc
from mclab.resampling import SCHEMES

COUNTS = st.lists(st.integers(0, 9), min_size=1, max_size=30).filter(any)


@given(COUNTS, st.integers(0, 64), st.integers(0, 99))
def test_whole_weights_act_as_repeated_draws(counts, sixty_fourths, seed):
    x = np.random.default_rng(seed).normal(size=(len(counts), 2))
    with np.errstate(divide="ignore"):
        sample, repeated = mc.WeightedSample(x, np.log(counts)), np.repeat(x, counts, axis=0)
    q = sixty_fourths / 64
    assert np.array_equal(sample.quantile(q), np.quantile(repeated, q, 0, method="inverted_cdf"))
    assert sample.expect(lambda x: x[:, 0]).value == pytest.approx(repeated[:, 0].mean())


def test_the_shapes_of_quantiles():
    line, plane = mc.WeightedSample([3, 1, 2], [0] * 3), mc.WeightedSample(np.eye(3, 2), [0] * 3)
    assert (line.quantile(0.5), type(line.quantile(0.5))) == (2, float)
    assert line.quantile([0, 1]).tolist() == [1, 3]
    assert plane.quantile([0.1, 0.2, 0.3]).shape == (3, 2)


@pytest.mark.parametrize("q", [-0.1, 95, np.nan])
def test_a_level_outside_0_to_1(q):
    with pytest.raises(ValueError, match="between 0 and 1"):
        mc.WeightedSample([1], [0]).quantile(q)


@pytest.mark.parametrize(
    ("samples", "logs", "cause"),
    [
        ([1, 2], [0], "2 samples but 1 log"),
        ([], [], "at least one"),
        ([1, np.nan], [0, 0], "NaN"),
        ([1, 2], [[0], [0]], "shape"),
        ([[1, 2], [3]], [0, 0], "equal length"),
        (["a"], [0], "real numbers"),
        (np.ma.array([1, 2], mask=[0, 1]), [0, 0], "masked"),
    ],
)
def test_bad_samples(samples, logs, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        mc.WeightedSample(samples, logs)


def test_it_is_frozen():
    sample = mc.WeightedSample([1, 2], [0, 0])
    with pytest.raises(dataclasses.FrozenInstanceError):
        sample.log_weights = [1, 2]
    with pytest.raises(ValueError, match="read-only"):
        sample.log_weights[0] = 1


@pytest.mark.parametrize("method", SCHEMES)
def test_every_scheme_is_unbiased_and_no_noisier_than_multinomial(method):
    weights, size, rng = np.array([0.05, 0.33, 0.17, 0.45]), 7, np.random.default_rng(1)
    draws = [SCHEMES[method](weights, size, rng=rng) for _ in range(2000)]
    counts = np.array([np.bincount(indices, minlength=4) for indices in draws])
    assert np.all(np.abs(counts.mean(axis=0) - size * weights) < 4 * stats.sem(counts))
    noise = counts.var(axis=0).sum() / (size * weights @ (1 - weights))
    assert 0.9 < noise < 1.1 if method == "multinomial" else noise < 0.5


@given(COUNTS, st.integers(1, 100), st.integers(0, 99))
def test_how_far_each_scheme_lets_a_count_stray(weights, size, seed):
    def excess(method):
        counts = np.bincount(SCHEMES[method](weights, size, rng=seed), minlength=len(weights))
        return counts - size * np.divide(weights, sum(weights))

    assert np.abs(excess("systematic")).max() < 1
    assert np.abs(excess("stratified")).max() < 2
    assert excess("residual").min() > -1


@pytest.mark.parametrize("method", SCHEMES)
def test_resampled_draws_come_in_random_order(method):
    chosen = mc.WeightedSample(np.arange(2000), np.zeros(2000)).resample(2000, method=method, rng=1)
    assert stats.spearmanr(chosen, np.arange(2000)).pvalue > 1e-4
