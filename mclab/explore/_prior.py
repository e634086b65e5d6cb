"""Lesson 08: one posterior sample, reweighted to suit another prior."""

import math

import numpy as np
from matplotlib.figure import Figure
from scipy.special import betaln

from mclab import style
from mclab._inputs.arguments import Array, Seed
from mclab.diagnostics import FEWEST_EFFECTIVE_DRAWS, effective_number
from mclab.explore import labels, parts, words
from mclab.explore.base import SEED, Explorer, depends_on
from mclab.explore.controls import Slider, log_steps, steps
from mclab.explore.page import Readout, percent
from mclab.weights import normalise

N = 5_000  # draws from the first posterior
FIRST = (2.0, 2.0)  # the first prior's shapes
RATE = 0.3  # the proportion of the trials that are successes
MEANS = np.array(steps(0.02, 0.98, 0.01))
TRIALS = [*range(0, 100, 10), *range(100, 300, 20), *range(300, 1001, 50)]
X = np.linspace(0.001, 0.999, 500)


def beta_pdf(a: float, b: float) -> Array:
    """The Beta(a, b) density at the points X."""
    return np.asarray(np.exp((a - 1) * np.log(X) + (b - 1) * np.log1p(-X) - betaln(a, b)))


def ess_fraction(old: tuple[float, float], a: Array, b: Array) -> Array:
    """What ESS / n tends to when Beta(*old) is reweighted to Beta(a, b); 0 if ∫ f²/g diverges."""
    p, q = 2 * a - old[0], 2 * b - old[1]
    finite = (p > 0) & (q > 0)
    log_moment = np.where(finite, betaln(np.where(finite, p, 1), np.where(finite, q, 1)), np.inf)
    return np.asarray(np.exp(2 * betaln(a, b) - betaln(*old) - log_moment))


class Prior(Explorer):
    """Explore a change of prior by reweighting, from Beta(2, 2) to a second Beta prior.

    Parameters
    ----------
    mean, strength : float
        The second prior is Beta(mean·strength, (1 - mean)·strength), with the mean from 0.02 to
        0.98 and the strength from 1 to 500.
    trials : int
        The amount of data, from 0 to 1,000 trials, of which 30% (rounded) are successes.
    rng : int, Generator or None
        Where the random numbers come from; None for fresh ones.

    Examples
    --------
    >>> round(Prior(mean=0.5, strength=4).stats["ess"])  # the same prior again
    5000
    >>> Prior(mean=0.9, strength=100).readout.trouble
    True
    """

    alt = (
        "The first posterior, and its sample reweighted to the second prior against the exact "
        "second posterior. Beside them, the two priors, and the effective sample size against the "
        "second prior's mean."
    )
    size = parts.SIZE
    web_stops = (
        {
            "mean": [*steps(0.1, 0.9, 0.1), 0.35, 0.45],
            "strength": [2, 4, 10, 20, 50, 100, 500],
            "trials": [0, 20, 100, 500, 1_000],
        },
    )
    web_steps = ({"mean": 0.8, "strength": 100}, {"mean": 0.8, "strength": 20})

    def __init__(
        self, mean: float = 0.5, *, strength: float = 10, trials: int = 20, rng: Seed = SEED
    ) -> None:
        controls = {
            "mean": Slider("mean", mean, MEANS.tolist(), "prior mean"),
            "strength": Slider("strength", strength, log_steps(1, 500)),
            "trials": Slider("trials", trials, TRIALS),
        }
        super().__init__(controls, rng=rng)

    def data(self) -> tuple[int, int]:
        successes = round(RATE * self["trials"])
        return successes, self["trials"] - successes

    @depends_on("seed", "trials")
    def draws(self) -> tuple[Array, Array, Array]:
        successes, failures = self.data()
        theta = self.generator().beta(FIRST[0] + successes, FIRST[1] + failures, N)
        return theta, np.log(theta), np.log1p(-theta)

    def setup(self, figure: Figure) -> None:
        self.middle, self.left, lower = parts.panels(figure, beside=["the two priors", "ESS / n"])
        self.middle.set(xlabel="θ", ylabel="density", xlim=(0, 1), yticks=[])
        self.histogram = parts.Area(self.middle, color=style.GREEN, alpha=0.55)
        self.first = parts.line(self.middle, **parts.PROPOSAL)
        self.second = parts.line(self.middle, **parts.TARGET)
        self.first_label = labels.CurveLabel(self.middle, "first posterior", style.ORANGE)
        self.second_label = labels.CurveLabel(self.middle, "second posterior", style.BLUE)
        labels.corner_label(self.middle, "reweighted sample", style.GREEN, right=True)

        self.left.set(xlim=(0, 1), xticks=[0, 0.5, 1], yticks=[])
        parts.line(self.left, **style.PROPOSAL).set_data(X, beta_pdf(*FIRST))
        self.prior = parts.line(self.left, **style.TARGET)

        parts.share_axes(lower, "second prior's mean", "", (0, 1), log=False)
        lower.set_xticks([0, 0.5, 1])
        self.efficiency = parts.Efficiency(lower)

    def update(self) -> Readout:
        mean, strength, (successes, failures) = self["mean"], self["strength"], self.data()
        a, b = mean * strength, (1 - mean) * strength
        old, new = (FIRST[0] + successes, FIRST[1] + failures), (a + successes, b + failures)
        theta, log_theta, log_rest = self.draws()
        log_w = (a - FIRST[0]) * log_theta + (b - FIRST[1]) * log_rest  # the ratio of the priors
        weights = normalise(log_w)

        prior, first, second = beta_pdf(a, b), beta_pdf(*old), beta_pdf(*new)
        self.prior.set_data(X, prior)
        self.first.set_data(X, first)
        self.second.set_data(X, second)
        self.histogram.histogram(theta, np.linspace(0, 1, 51 if sum(old) < 100 else 151), weights)
        # These limits may move, as they have no ticks. A pole at 0 or 1 is left out of them.
        self.left.set_ylim(0, 1.15 * max(prior[8:-8].max(), 1.5))
        self.middle.set_ylim(0, 1.25 * max(first.max(), second[8:-8].max()))
        rises = new[0] / sum(new) >= old[0] / sum(old)
        self.first_label.follow(X, first, left=rises, other=second)
        self.second_label.follow(X, second, left=not rises, other=first)

        ess, exact = effective_number(weights), float(ess_fraction(old, *np.array(new)))
        curve = ess_fraction(old, MEANS * strength + successes, (1 - MEANS) * strength + failures)
        self.efficiency.curve.set_data(MEANS, curve)
        self.efficiency.mark(mean, exact, ess / N)

        estimate, truth = float(weights @ theta), new[0] / sum(new)
        se = math.sqrt(weights**2 @ (theta - estimate) ** 2)
        numbers = {"estimate": estimate, "se": se, "truth": truth}
        numbers |= {"ess": ess, "exact_ess": N * exact}
        shown = {
            "exact ESS / n": percent(exact),
            "successes": f"{successes} of {self['trials']:,}",
            f"posterior mean (true {truth:.4f})": words.weighted_estimate(estimate, se, ess, 0.1),
            f"ESS of {N:,}": words.beside_exact(ess, N * exact),
        }
        if best := self.efficiency.reveal(self.revealed):
            numbers |= {"best_mean": best[0], "best_ess_fraction": best[1]}
            shown["★ best prior mean"] = f"{best[0]:.2f}"
        miss = abs(estimate - truth) / math.sqrt(truth * (1 - truth) / (sum(new) + 1))
        verdict, trouble = _verdict(N * exact, miss, truth - old[0] / sum(old))
        return Readout(verdict, shown, numbers, trouble, "exact ESS / n")


def _verdict(exact_ess: float, miss: float, change: float) -> tuple[str, bool]:
    """Judge an estimate that is `miss` posterior standard deviations from the true mean."""
    if miss > 0.5:
        return f"Reweighting has failed: its error is {miss:.1f} posterior sd. Sample again.", True
    if exact_ess == 0:
        return "The estimate is near the truth, but the weights have infinite variance.", True
    if exact_ess < FEWEST_EFFECTIVE_DRAWS:
        return "The estimate is near the truth, but the exact ESS is too small to trust it.", True
    if exact_ess < 400:
        return f"The mean moves by {change:+.3f}. The ESS is enough for a rough mean only.", False
    return f"Reweighting works: the second prior moves the mean by {change:+.3f}.", False
