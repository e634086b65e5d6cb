"""The samplers on the stomach-cancer posterior, against quadrature."""

import math

import numpy as np
import pytest
from scipy import stats

import mclab as mc

DATA = mc.cancer_mortality()
POSTERIOR = mc.BetaBinomialPosterior(DATA.events, DATA.trials)


@pytest.fixture(scope="module")
def true(reference):
    return reference["stomach_cancer"]


@pytest.fixture(scope="module")
def laplace():
    return mc.laplace_approximation(POSTERIOR, [-7, 6])


@pytest.mark.parametrize("start", [[-7, 6], [0, 0], [-12, 15], [-3, 25]])
def test_the_laplace_approximation(true, start):
    laplace = mc.laplace_approximation(POSTERIOR, start)
    assert laplace.mode == pytest.approx(true["mode"], abs=1e-5)
    assert laplace.cov == pytest.approx(np.array(true["laplace_cov"]), rel=2e-5)
    assert laplace.log_evidence == pytest.approx(true["laplace_log_evidence"], abs=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_every_seed_finds_the_mean_of_log_K(true, laplace, seed):
    proposal, n = laplace.student_t(4, cov_factor=2), 100_000
    kept = mc.rejection_sample(POSTERIOR, proposal, n, rng=seed)
    assert kept.log_M == pytest.approx(-569.281, abs=1e-3)
    assert abs(kept.acceptance_rate - 0.23995) < 4 * 0.24 * math.sqrt(0.76 / n)
    assert abs(kept.samples[:, 1].mean() - true["mean"][1]) < 4 * true["sd"][1] / math.sqrt(n)

    sample = mc.importance_sample(POSTERIOR, proposal, n, rng=seed)
    estimate = sample.expect(lambda theta: theta[:, 1])
    assert abs(estimate.value - true["mean"][1]) < 4 * estimate.se < 0.03
    assert abs(sample.log_evidence - true["log_evidence"]) < 4 * sample.log_evidence_se < 0.011
    assert estimate.cautions == ()


@pytest.mark.parametrize("index", [0, 1])
def test_the_cost_of_each_t4_envelope(true, laplace, index):
    envelope = true["t_envelopes"][index]
    proposal = laplace.student_t(4, envelope["shape_is_laplace_cov_times"])
    kept = mc.rejection_sample(POSTERIOR, proposal, 10_000, rng=1)
    assert kept.acceptance_rate == pytest.approx(envelope["acceptance"], rel=0.04)  # 4 errors
    sample = mc.importance_sample(POSTERIOR, proposal, 200_000, rng=1)
    assert sample.ess / 200_000 == pytest.approx(envelope["ess_fraction"], rel=0.025)
    assert sample.quantile([0.05, 0.5, 0.95])[:, 1] == pytest.approx(
        true["log_K_quantiles_05_50_95"], abs=0.06
    )


def test_sir(true, laplace):
    theta = mc.sir(POSTERIOR, laplace.student_t(4, 2), 100_000, 5000, rng=1)
    assert np.all(np.abs(theta.mean(axis=0) - true["mean"]) < 4.2 * stats.sem(theta))


def test_bounded_weights_with_a_large_k_seldom_get_a_caution(laplace):
    proposal = laplace.student_t(4, 2)
    samples = [mc.importance_sample(POSTERIOR, proposal, 1000, rng=seed) for seed in range(50)]
    assert np.median([sample.pareto_k for sample in samples]) > 0.7
    assert sum(bool(sample.cautions) for sample in samples) <= 5


def test_thousands_of_rows():
    rng = np.random.default_rng(1)
    trials = rng.integers(50, 50_000, 3000)
    posterior = mc.BetaBinomialPosterior(rng.binomial(trials, rng.beta(3, 3000, 3000)), trials)
    laplace, grid = mc.laplace_approximation(posterior, [0, 0]), posterior.quadrature()
    assert np.all(np.abs(laplace.mode - grid.mean) < 0.1 * grid.sd)
    assert np.sqrt(np.diag(laplace.cov)) == pytest.approx(grid.sd, rel=0.005)
    assert laplace.log_evidence == pytest.approx(grid.log_evidence, abs=0.005)
    kept = mc.rejection_sample(posterior, laplace.student_t(4), 2000, rng=1).samples
    assert np.all(np.abs(kept.mean(axis=0) - grid.mean) < 4 * stats.sem(kept))
