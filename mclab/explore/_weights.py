"""Lesson 06: what the tails of target and proposal do to the weights."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.special import betaln

from mclab import style
from mclab._inputs.arguments import Array, Seed
from mclab.diagnostics import FEWEST_EFFECTIVE_DRAWS, pareto_k
from mclab.explore import exact, labels, parts, words
from mclab.explore.base import SEED, Explorer, depends_on
from mclab.explore.controls import Slider, counts, log_steps, show, steps
from mclab.explore.page import Readout, percent
from mclab.explore.polar import Df, radius
from mclab.explore.targets import Target

MOST = 100_000  # draws
SHOWN = 120  # of which this many are drawn as stems, and the heaviest few besides
TALLEST = 5.0  # a weight above this is drawn as a triangle at the top
DFS: list[Df] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 15.0, 20.0, 30.0, 50.0, 100.0, "normal"]


def log_t(z: Array, df: Df) -> Array:
    """The log density of Student's t, or of N(0, 1)."""
    if isinstance(df, str):
        return -(z * z + math.log(2 * math.pi)) / 2
    constant = float(betaln(df / 2, 0.5)) + math.log(df) / 2
    return -(df + 1) / 2 * np.log1p(z * z / df) - constant


class Weights(Explorer):
    """Explore importance weights and their diagnostics, while estimating the target's mean.

    Parameters
    ----------
    target : optional
        Your own one-dimensional target, with finite variance: anything with ``.logpdf``, or a
        function giving a log density up to a constant. Without one, the target is a t.
    target_df : float or "normal"
        That t's degrees of freedom, from 3 to 100.
    proposal_df : float or "normal"
        The t proposal's degrees of freedom, from 1 to 100. It is centred on the target's median.
    scale : float, optional
        The proposal's scale, which multiplies x: for a normal it is the standard deviation. It
        starts at 1, or at the spread of your own target.
    n : int
        The number of draws, from 100 to 100,000.
    rng : int, Generator or None
        Where the random numbers come from; None for fresh ones.

    Examples
    --------
    >>> round(Weights(proposal_df=4).stats["exact_rne"], 3)
    1.092
    >>> Weights(target_df=4, proposal_df="normal").stats["exact_rne"]
    0.0
    """

    alt = (
        "Target and proposal densities, with each draw's weight as a stem beneath them. Beside "
        "them, the running estimate of the mean with its 95% confidence band, and the effective "
        "sample size against the proposal's scale."
    )
    size = parts.SIZE
    web_stops = (
        {
            "target_df": [3, 5, "normal"],
            "proposal_df": [1, 2, 3, 4, 10, "normal"],
            "scale": [0.3, *steps(0.4, 1.2, 0.1), 0.75, 0.85, 1.5, 2, 3, 5, 10],
        },
    )
    web_steps = (
        {"proposal_df": "normal", "scale": 0.5},
        {"proposal_df": "normal", "scale": 2},
        {"proposal_df": 3, "scale": 0.5},
    )

    def __init__(
        self,
        target: Any = None,
        *,
        target_df: Df = "normal",
        proposal_df: Df = 4,
        scale: float | None = None,
        n: int = 5_000,
        rng: Seed = SEED,
    ) -> None:
        self.own = None if target is None else Target.find(target)
        self.unit = 1.0 if self.own is None else self.own.spread
        self.scales = log_steps(self.unit / 4, self.unit * 10)
        self.controls = {
            "target_df": Slider("target_df", target_df, DFS[2:], "target df"),
            "proposal_df": Slider("proposal_df", proposal_df, DFS, "proposal df"),
            "scale": Slider("scale", self.unit if scale is None else scale, self.scales),
            "n": Slider("n", n, counts(100, MOST)),
        }
        if self.own is not None:
            if target_df != "normal":
                raise ValueError(
                    "target_df shapes the built-in target: leave it out with your own."
                )
            self.controls["target_df"].disabled = True
        super().__init__(self.controls, rng=rng)

    def total_draws(self) -> int:
        return int(self["n"])

    @depends_on("target_df")
    def target(self) -> tuple[Target, float, float]:
        """The target, its mean and its variance."""
        df = self["target_df"]
        target = self.own or Target.at(lambda x: log_t(x, df), 0, 1)
        mean = target.centre + float(target.mass @ (target.x - target.centre)) if self.own else 0.0
        variance = target.integral(target.log_height - target.log_Z + log_square(target.x - mean))
        if variance == math.inf:
            raise ValueError(
                "This explorer estimates the target's mean, but the target's tails are too heavy "
                "for it to have a finite variance."
            )
        return target, mean, variance

    def log_g(self, x: Array, scale: float) -> Array:
        return log_t((x - self.target()[0].centre) / scale, self["proposal_df"]) - math.log(scale)

    def log_second_moment(self, target: Target, scale: float) -> Array:
        """The log of f²/g on a target's grid: its integral is the mean squared weight."""
        return 2 * (target.log_height - target.log_Z) - self.log_g(target.x, scale)

    @depends_on("target_df", "proposal_df")
    def ess_curve(self) -> list[float]:
        coarse = self.target()[0].thinned(16)
        return [1 / coarse.integral(self.log_second_moment(coarse, s)) for s in self.scales]

    @depends_on("seed", "proposal_df", "n")
    def standard_draws(self) -> Array:
        u, turn = self.generator().random((self["n"], 2)).T
        r = radius(u, 1, self["proposal_df"])
        return np.asarray(r * np.cos(2 * np.pi * turn))  # as in Box-Muller, and as good for a t

    def setup(self, figure: Figure) -> None:
        self.top, below, upper, lower = parts.panels(
            figure, (1, 1.35), ["estimated mean", "ESS / n"]
        )
        target, mean, variance = self.target()
        low, high = target.window() if self.own else (-6, 6)
        self.x = np.linspace(low, high, 300)
        self.peak = target.peak() if self.own else 0.4
        self.top.set(ylabel="density", xlim=(low, high), yticks=[])
        self.f = parts.line(self.top, **parts.TARGET)
        self.g = parts.line(self.top, **parts.PROPOSAL)
        self.f_label = labels.CurveLabel(self.top, "target f", style.BLUE)
        self.g_label = labels.CurveLabel(self.top, "proposal g", style.ORANGE)

        below.set(xlabel="x", ylabel="weight f/g", ylim=(0, TALLEST), yticks=range(5))
        below.axhline(1, **style.TRUTH)
        self.ratio = parts.line(below, color=style.GREY, linestyle="-", linewidth=1)
        self.stems = parts.line(below, color=style.GREEN, linestyle="-", linewidth=1, alpha=0.6)
        self.points = parts.line(below, **style.KEPT)
        self.too_tall = parts.line(below, clip_on=False, **parts.VIOLATION)
        self.too_tall.set_markersize(11)
        self.latest = parts.Latest(below)

        reach = 0.5 * (math.sqrt(variance) if self.own else 1)
        parts.draws_axis(upper, MOST)
        upper.set(ylim=(mean - reach, mean + reach))
        self.running = parts.RunningMean(upper, mean)

        parts.share_axes(lower, "scale (multiplies x)", "", self.scales)
        self.efficiency = parts.Efficiency(lower)

    def draw_weights(self, x: Array, w: Array) -> None:
        target = self.target()[0]
        log_f, log_g = target.log_f(self.x) - target.log_Z, self.log_g(self.x, self["scale"])
        f, g = np.exp(log_f), np.exp(log_g)
        self.top.set_ylim(0, 1.1 * max(self.peak, g.max()))  # it may move, as it has no ticks
        for curve, label, y in ((self.f, self.f_label, f), (self.g, self.g_label, g)):
            curve.set_data(self.x, y)
            label.follow(self.x, y, left=curve is self.g, other=f if curve is self.g else g)
        self.ratio.set_data(self.x, np.exp(np.clip(log_f - log_g, -20, 3)))
        heaviest = np.argpartition(w, -10)[-10:] if len(w) > SHOWN else np.arange(0)
        drawn = np.union1d(np.arange(min(len(w), SHOWN)), heaviest)
        self.stems.set_data(*parts.stems(x[drawn], np.minimum(w[drawn], TALLEST)))
        self.points.set_data(x[drawn], w[drawn])
        parts.size_for(len(drawn), self.points)
        tall = np.clip(x[drawn][w[drawn] > TALLEST], self.x[0], self.x[-1])
        self.too_tall.set_data(tall, np.full_like(tall, TALLEST))
        self.latest.show(self.is_stepping, x[-1], w[-1], top=min(w[-1], TALLEST))

    def update(self) -> Readout:
        (target, truth, variance), scale, n = self.target(), self["scale"], self.draws_shown
        x = target.centre + scale * self.standard_draws()[:n]
        log_g = self.log_g(x, scale)
        log_w = target.log_f(x) - target.log_Z - log_g
        w, miss = np.exp(np.maximum(log_w, -200)), x - truth
        self.draw_weights(x, w)

        # The self-normalised estimate and its delta-method error, after each number of draws.
        so_far = parts.checkpoints(n, first=1)
        wx = w * miss
        total, first, w2, w2x, w2xx = (
            parts.running_total(terms, so_far) for terms in (w, wx, w * w, w * wx, wx * wx)
        )
        error = first / total
        se = np.sqrt(np.maximum(w2xx - 2 * error * w2x + error**2 * w2, 0)) / total
        self.running.show(so_far, truth + error, se)

        moment = self.log_second_moment(target, scale)
        ess, fraction = total[-1] ** 2 / w2[-1], 1 / target.integral(moment)
        spread = wx @ miss / total[-1] - error[-1] ** 2
        rne = spread / (n * se[-1] ** 2) if se[-1] and ess > 1.001 else math.nan
        exact_rne = variance / target.integral(moment + log_square(target.x - truth))
        k = pareto_k(np.maximum(log_w, -1e300))
        self.efficiency.curve.set_data(self.scales, self.ess_curve())
        self.efficiency.mark(scale, fraction, ess / n)

        numbers = {"estimate": truth + error[-1], "se": se[-1], "truth": truth, "pareto_k": k}
        numbers |= {"ess": ess, "exact_ess": n * fraction, "rne": rne, "exact_rne": exact_rne}
        mean = words.weighted_estimate(numbers["estimate"], se[-1], ess, self.unit)
        true_rne = "<0.01" if 0 < exact_rne < 0.01 else f"{exact_rne:.2f}"
        shown = {
            "exact ESS / n": percent(fraction),
            f"mean (true {words.rounded(truth, self.unit)})": mean,
            f"ESS of {n:,}": f"{ess:,.0f}",
            "RNE": f"{'unknown' if math.isnan(rne) else f'{rne:.2f}'} (exact {true_rne})",
            "Pareto k̂": f"{k:.2f}" if math.isfinite(k) else "no tail",
        }
        if best := self.efficiency.reveal(self.revealed):
            numbers |= {"best_scale": best[0], "best_ess_fraction": best[1]}
            shown[f"★ best: scale {show(best[0])}"] = percent(best[1])
        warning = self.warning(fraction, exact_rne, None if self.is_stepping else rne)
        verdict = f"Finite variance. The ESS rates the weights; the RNE, {exact_rne:.2f}, "
        verdict += "rates this mean."
        f, g = math.exp(log_w[-1] + log_g[-1]), math.exp(log_g[-1])
        draw = f"x = {words.rounded(x[-1], self.unit)}, f = {f:.3g}, g = {g:.3g}: "
        draw += f"weight f/g = {f / g:.3g}"
        return Readout(warning or verdict, shown, numbers, bool(warning), "exact ESS / n", draw)

    def warning(self, fraction: float, exact_rne: float, rne: float | None) -> str:
        if exact_rne == 0:
            return "The estimator's variance is infinite, whatever the measured figures say."
        if rne is not None and rne > 2 * exact_rne:
            return "The measured RNE is over twice the exact one: the error is understated."
        if exact_rne < exact.POOR:
            return f"Inefficient for this mean: the exact RNE is only {exact_rne:.2g}."
        if fraction < exact.POOR:
            return f"Very unequal weights: the exact ESS is {words.only(fraction)} of n."
        if fraction * self["n"] < FEWEST_EFFECTIVE_DRAWS:
            return "The effective sample size is too small for the standard error to be trusted."
        return ""


def log_square(x: Array) -> Array:
    return np.asarray(2 * np.log(abs(x) + 1e-300))
