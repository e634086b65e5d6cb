"""A readout's figures can be taken at their word: typed back in, compared, or quoted as a cause."""

import math

import numpy as np
import pytest
from scipy import stats

import mclab as mc


def undrawn(explorer):
    explorer._picture.png = lambda: b""
    return explorer


@pytest.mark.parametrize("target", ["normal", "ripple"])
def test_the_least_M_that_is_shown_is_valid_and_is_the_tight_one(target):
    explorer = undrawn(mc.explore.rejection(target))
    for scale in (0.5, 1, 1.5, 2, 3):
        explorer.controls["scale"].value, explorer.controls["tight"].value = scale, True
        shown = float(explorer.readout.shown["least valid M"])
        assert shown == explorer["M"]
        explorer.controls["M"].value = 30
        explorer.controls["M"].value = shown
        assert "covers the target" in explorer.readout.verdict


def test_the_least_log_M_that_is_shown_is_the_tight_one():
    explorer = undrawn(mc.explore.stomach_cancer(tight=True))
    for explorer.controls["scale"].value in (1, 1.5, 3, 4, 6):
        shown = float(explorer.readout.shown["least log M"].split()[0])
        assert shown == explorer["log_M"] >= explorer.stats["log_M_needed"] - 1e-6


@pytest.mark.parametrize(("scale", "M", "beyond"), [(10, 4, "<0.01%"), (1, 0.7, "31.7%")])
def test_a_cut_peak_is_told_from_the_mass_beyond_a_uniform(scale, M, beyond):
    height = M / (2 * scale)
    edge = math.sqrt(-2 * math.log(height * math.sqrt(math.tau)))
    cut = 2 * stats.norm.cdf(edge) - 1 - 2 * edge * height
    verdict = mc.explore.rejection(proposal="uniform", scale=scale, M=M).readout.verdict
    assert verdict == f"M is too small: {cut:.1%} is cut off. No M covers the {beyond} beyond g."


def test_a_step_has_no_warning_sign_and_points_to_all():
    explorer = undrawn(mc.explore.rejection(M=1))
    finished = explorer.readout.html()
    explorer.step_to(3)
    explorer.controls["proposal"].value = "t"
    stepped = explorer.readout.html()
    assert "⚠" in finished and "Press" not in finished
    assert "⚠" not in stepped and "Press <b>All</b> for the verdict" in stepped


def test_without_moves_more_temperatures_score_no_better():
    x = np.linspace(-15, 15, 3001)
    f = 0.25 * stats.norm.pdf(x, -5) + 0.75 * stats.norm.pdf(x, 5)
    one_step = 1 / (0.01 * (f * f / stats.norm.pdf(x, -2, 3)).sum())
    explorer = undrawn(mc.explore.smc(moves=0))
    for explorer.controls["temperatures"].value in (1, 4, 12):
        assert explorer.readout.shown[explorer.readout.large] == f"{one_step:.1%}"
    assert len(explorer.points.get_xdata()) == 5 * 200
    assert not explorer.efficiency.curve.get_visible()
    explorer.buttons["reveal"].value = True
    assert explorer.stats["best_temperatures"] == 3


def test_one_heavy_draw_gets_no_standard_error():
    explorer = mc.explore.adaptive(centre=8, scale=0.1, rounds=1)
    assert explorer.stats["ess"] < 2
    assert explorer.readout.shown["mean log K (true 7.939)"].endswith("± ?")


@pytest.mark.parametrize(("scale", "centre"), [(0.5, 0), (0.95, 0), (1, 0.1)])
def test_without_a_finite_bound_rejection_is_given_no_count(scale, centre):
    shown = mc.explore.sir(scale, centre=centre).readout.shown
    assert shown["rejection"] == "cannot be used" and "rejection accepts" not in shown
    assert mc.explore.sir(1, pool=100).readout.shown["rejection accepts"] == "100 (exact 100)"


def test_only_an_infinite_variance_is_shown_as_an_exact_zero():
    assert mc.explore.sir(1.1, centre=4).readout.shown["ESS"].endswith("(exact <1)")
    assert mc.explore.sir(0.7).readout.shown["ESS"].endswith("(exact 0)")
    narrow = mc.explore.weights(scale=0.25, proposal_df=10)
    assert narrow.stats["exact_rne"] > 0 and narrow.readout.shown["RNE"].endswith("(exact <0.01)")


def test_a_generator_that_fails_is_said_to_fail():
    assert "fail 4 of 4" in mc.explore.lcg(a=1, c=0, m=2).readout.verdict


def test_the_winner_of_the_integration_race_is_named_with_a_factor_above_one():
    explorer = undrawn(mc.explore.integration())
    for explorer.controls["dimension"].value, winner in ((2, "the grid"), (10, "Monte Carlo")):
        low, high = sorted(explorer.stats[k] for k in ("grid_error", "exact_monte_carlo_error"))
        factor = explorer.readout.shown[f"{winner} is better by"]
        assert float(factor.strip("×")) == pytest.approx(high / low, rel=0.05)


def test_rare_hits_stand_clear_of_the_axis_and_under_the_enlarged_tail():
    explorer = mc.explore.tail_shift(theta=2)
    x, y = explorer.hits.get_data()
    assert y.max() > 0.1
    assert (y <= np.interp(x, *explorer.enlarged.get_data())).all()
