"""Lesson 09's analysis, from a file to the samplers, on simulated tables of many kinds."""

import numpy as np
import pytest

import mclab as mc

KINDS = {  # the most trials in a row, η and K (None: every row has the same rate)
    "small groups": (20, 0.3, 5),
    "rare events": (5000, 1e-3, 2000),
    "rare events, no overdispersion": (5000, 1e-3, None),
    "common events, no overdispersion": (200, 0.6, None),
    "large groups": (100_000, 0.02, 50),
    "nearly all or nothing": (50, 0.5, 0.3),
}


@pytest.mark.parametrize("rows", [3, 20, 3000])
@pytest.mark.parametrize("kind", KINDS)
def test_the_samplers_agree_with_quadrature(kind, rows, tmp_path):
    most, eta, k = KINDS[kind]
    rng = np.random.default_rng(0)
    trials = rng.integers(most // 10, most, rows)
    events = rng.binomial(trials, rng.beta(k * eta, k * (1 - eta), rows) if k else eta)
    np.savetxt(tmp_path / "table.csv", np.c_[events, trials], delimiter=",", header="y,n")

    data = mc.load_counts(tmp_path / "table.csv")
    posterior = mc.BetaBinomialPosterior(data.events, data.trials)
    grid = posterior.quadrature()
    proposal = mc.laplace_approximation(posterior, posterior.start).student_t(4, cov_factor=2)

    bound = mc.find_bound(posterior, proposal, rng=rng)
    points = np.stack(np.meshgrid(*grid.axes, indexing="ij"), axis=-1)
    assert np.all(posterior.logpdf(points) - proposal.logpdf(points) < bound.log_M + 1e-5)

    n = 1000
    kept = mc.rejection_sample(posterior, proposal, n, log_M=bound.log_M, rng=rng)
    assert np.all(np.abs(kept.samples.mean(axis=0) - grid.mean) < 4.5 * grid.sd / np.sqrt(n))
    exact_rate = np.exp(grid.log_evidence - bound.log_M)
    assert kept.acceptance_rate == pytest.approx(exact_rate, rel=4.5 / np.sqrt(n))

    weighted = mc.importance_sample(posterior, proposal, 20_000, rng=rng)
    estimate = weighted.expect(lambda theta: theta[:, 1])
    assert abs(estimate.value - grid.mean[1]) < 4.5 * estimate.se
    assert abs(weighted.log_evidence - grid.log_evidence) < 4.5 * weighted.log_evidence_se


def test_a_funnel_that_defeats_the_proposal_is_cautioned():
    """Three large rows with one rate: no t distribution fits both the neck and the mouth."""
    posterior = mc.BetaBinomialPosterior([78297, 45945, 73904], [80721, 47320, 76104])
    proposal = mc.laplace_approximation(posterior, posterior.start).student_t(4, cov_factor=2)
    weighted = mc.importance_sample(posterior, proposal, 20_000, rng=0)
    assert weighted.expect(lambda theta: theta[:, 1]).cautions
