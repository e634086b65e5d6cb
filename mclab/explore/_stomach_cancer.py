"""Lesson 09: three samplers on the beta-binomial posterior, from one family of proposals."""

import math
from typing import Any, NamedTuple
from unicodedata import east_asian_width

import numpy as np
from matplotlib.figure import Figure

from mclab import plots, style
from mclab._inputs.arguments import Array, Seed
from mclab.betabinomial import BetaBinomialPosterior
from mclab.datasets import Counts, cancer_mortality
from mclab.diagnostics import effective_number
from mclab.explore import labels, parts, words
from mclab.explore.base import SEED, Explorer, depends_on
from mclab.explore.controls import Slider, log_steps, menu, show, steps, tick_box
from mclab.explore.exact import POOR, round_up
from mclab.explore.page import Readout, percent
from mclab.explore.polar import Circles, Df, radius
from mclab.laplace import laplace_approximation
from mclab.resampling import Indices, systematic
from mclab.weights import normalise

N = 4_000  # proposals
SHOWN = 1_200  # of which this many are drawn as points
SIZE = 400  # the size of SIR's resample
SLACK = 1e-4  # the grid's error in log M
SCALES = log_steps(0.25, 16)
DFS: list[Df] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 15.0, 20.0, 30.0, "normal"]
WEB_SCALES = [0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4, 6, 10, 16]
WEB_LOG_M = [-572, -571.25, -570.5, -570, -569.5, -569.25, -569, -568, -566]  # for the cancer table
NAMES = {  # of the points that count
    "rejection": "accepted",
    "importance": "sized by weight",
    "sir": "resampled",
}


class Outcome(NamedTuple):
    """What one of the three methods makes of the proposals."""

    weights: Array  # how much each proposal counts in the estimate
    se: float
    last: int  # the place of the latest draw
    step: str  # and what happened to it
    shown: dict[str, str]
    stats: dict[str, Any]


class StomachCancer(Explorer):
    """Explore rejection, importance sampling and SIR on a beta-binomial posterior.

    Parameters
    ----------
    data : Counts, optional
        A table from `mclab.load_counts`; the stomach-cancer deaths if none is given.
    scale : float
        The proposal's shape matrix as a multiple of the Laplace covariance, from 0.25 to 16.
        So the proposal's width grows as the square root of `scale`.
    df : float or "normal"
        The t proposal's degrees of freedom, from 1 to 30.
    log_M : float, optional
        The log of rejection's envelope constant. It starts at its bound, rounded up.
    method : {"rejection", "importance", "sir"}
        What is done with the proposals.
    tight : bool
        Keep log M at its least valid value, in place of `log_M`, until it is moved by hand.
    rng : int, Generator or None
        Where the random numbers come from; None for fresh ones.

    Examples
    --------
    >>> numbers = StomachCancer(scale=2, df=4).stats
    >>> round(numbers["log_M_needed"], 3), round(numbers["truth"], 3)
    (-569.281, 7.939)
    """

    alt = (
        "Contours of the posterior with the proposal's draws, and in the margin a histogram of log "
        "K against its true density. Beside them, the method's efficiency against the scale."
    )
    size = parts.SIZE
    web_stops = (
        {"method": list(NAMES), "scale": WEB_SCALES, "df": [2, 4, 10, "normal"], "tight": [True]},
        {"method": ["rejection"], "scale": WEB_SCALES, "df": [4], "log_M": WEB_LOG_M},
    )
    web_steps = ({"method": "rejection", "scale": 2, "df": 4, "tight": True},)

    def __init__(
        self,
        data: Counts | None = None,
        *,
        scale: float = 2,
        df: Df = 4,
        log_M: float | None = None,
        method: str = "rejection",
        tight: bool = False,
        rng: Seed = SEED,
    ) -> None:
        controls = {
            "method": menu("method", method, NAMES),
            "scale": Slider("scale", scale, SCALES),
            "df": Slider("df", df, DFS),
        }
        if data is not None and not isinstance(data, Counts):
            raise TypeError(
                f"data must be a table of counts, not a {type(data).__name__}. "
                "Read one with mc.load_counts(path)."
            )
        data = cancer_mortality() if data is None else data
        self.labels = [str(label) for label in data.labels]
        self.posterior = BetaBinomialPosterior(data.events, data.trials)
        self.grid = self.posterior.quadrature()
        laplace = laplace_approximation(self.posterior, self.posterior.start)
        self.circles = Circles(self.posterior.logpdf, laplace.mode, laplace.cov)

        log_Z = round(self.circles.log_Z)
        stops = steps(log_Z - 4, log_Z + 10, 0.05)
        if log_M is None:
            needed = self.circles.log_bound(controls["scale"].value, controls["df"].value)
            log_M = round_up(needed, 3) if needed <= stops[-1] else log_Z + 2
        controls["log_M"] = Slider("log_M", log_M, stops, "log M")
        controls["tight"] = tick_box("tight", tight, "Keep log M at its least valid value")
        super().__init__(controls, rng=rng)

    def _prepare(self) -> None:
        StomachCancer.adapt(self, "tight")

    def adapt(self, name: str) -> None:
        unused = self["method"] != "rejection"
        self.controls["log_M"].disabled = self.controls["tight"].disabled = unused
        if name == "log_M":
            self.controls["tight"].value = False
        elif self["tight"] and (needed := self.least_log_M()) < math.inf:
            self.controls["log_M"].follow(round_up(needed, 3))

    def total_draws(self) -> int:
        return SIZE if self["method"] == "sir" else N

    @depends_on("seed")
    def random_numbers(self) -> Array:
        return self.generator().random((3, N))

    @depends_on("seed", "scale", "df")
    def proposals(self) -> tuple[Array, Array]:
        """The proposals and their log weights."""
        u, turn, _ = self.random_numbers()
        r = radius(u, self["scale"], self["df"])
        theta = self.circles.point(r, 2 * np.pi * turn)
        return theta, self.posterior.logpdf(theta) - self.circles.log_g(
            r, self["scale"], self["df"]
        )

    def least_log_M(self) -> float:
        """The least valid log M. A draw may fall nearer to the top of f/g than the grid does."""
        return float(
            max(self.circles.log_bound(self["scale"], self["df"]), self.proposals()[1].max())
        )

    @depends_on("seed", "scale", "df")
    def picks(self) -> Indices:
        """The places of SIR's resample among the proposals, in random order."""
        rng = self.generator().spawn(1)[0]  # a stream apart from the proposals'
        return rng.permutation(systematic(normalise(self.proposals()[1]), SIZE, rng=rng))

    @depends_on("method", "df")
    def efficiencies(self) -> list[float]:
        circles, df = self.circles, self["df"]
        if self["method"] == "rejection":
            return [math.exp(circles.log_Z - circles.log_bound(scale, df)) for scale in SCALES]
        return [circles.ess_fraction(scale, df) for scale in SCALES]

    def setup(self, figure: Figure) -> None:
        left, right = parts.panels(figure)
        box, grid, method = left.get_position(), self.grid, self["method"]
        left.set_position((box.x0 + 0.01, box.y0, box.width - 0.11, box.height))
        margin = figure.add_axes((box.x1 - 0.09, box.y0, 0.09, box.height))
        plots.contours(left, *grid.axes, grid.log_density)
        for contours in left.collections:
            contours.set_animated(True)  # so that they are drawn over the points
        left.set(xlabel="logit η", ylabel="log K", xlim=grid.limits[0], ylim=grid.limits[1])
        self.ellipse = parts.line(left, **parts.PROPOSAL)
        self.rest = parts.line(left, alpha=0.6, visible=method != "sir", **style.REJECTED)
        self.kept = parts.line(left, zorder=2.5, **style.KEPT)
        colour = style.GREY if method == "sir" else style.GREEN
        self.weighted = parts.Discs(left, colour, diameter=3.5, alpha=0.6)
        self.uncovered = parts.line(left, **parts.VIOLATION)
        self.latest = parts.Latest(left)
        names = {"— posterior": style.BLUE, "- - 90% of proposal": style.ORANGE}
        names |= {"● pool, by weight": style.GREY} if method == "sir" else {}
        names |= {f"● {NAMES[method]}": style.GREEN, "▲ f > M·g": style.RED}
        for row, (name, colour) in enumerate(names.items()):
            self.uncovered_label = labels.corner_label(left, name, colour, right=True)
            self.uncovered_label.set_y(0.99 - 0.1 * row)

        self.edges = np.linspace(*grid.limits[1], 33)
        margin.set(xlabel="density", xticks=[], yticks=[], ylim=grid.limits[1])
        margin.set_xlim(0, 1.35 * grid.marginal(1).max())
        self.histogram = parts.SidewaysArea(margin, color=style.GREEN, alpha=0.55)
        parts.line(margin, **style.TARGET).set_data(grid.marginal(1), grid.axes[1])

        name = "acceptance rate" if method == "rejection" else "ESS / n"
        parts.share_axes(right, "scale (× covariance)", name, SCALES)
        self.efficiency = parts.efficiency_panel(right)

    def by_rejection(self, theta: Array, log_w: Array) -> Outcome:
        n, log_u = len(theta), np.log1p(-self.random_numbers()[2][: len(theta)])
        keep = log_u < log_w - self["log_M"]
        log_K, needed = theta[keep, 1], self.least_log_M()
        se = log_K.std(ddof=1) / math.sqrt(len(log_K)) if len(log_K) > 1 else math.nan
        worst = "at {:.1f}, {:.1f}".format(*self.circles.worst_point(self["scale"], self["df"]))
        shown = {
            "accepted": percent(keep.mean()),
            "least log M": f"{round_up(needed, 3):.3f} ({worst})" if needed < math.inf else "none",
        }
        test = words.accept_test(log_w[-1] - self["log_M"], log_u[-1])
        return Outcome(1.0 * keep, se, n - 1, test, shown, {"acceptance": keep.mean()})

    def by_weighting(self, theta: Array, log_w: Array) -> Outcome:
        weights = normalise(log_w)
        se = math.sqrt(weights**2 @ (theta[:, 1] - weights @ theta[:, 1]) ** 2)
        ess = effective_number(weights)
        step = f"weight f/g = {math.exp(log_w[-1] - self.circles.log_Z):.3g}, with f normalised"
        shown = {f"ESS of {len(theta):,}": f"{ess:,.0f}"}
        return Outcome(weights, se if ess > 1.001 else math.nan, len(theta) - 1, step, shown, {})

    def by_resampling(self, theta: Array, log_w: Array) -> Outcome:
        pool, chosen = self.by_weighting(theta, log_w), self.picks()[: self.draws_shown]
        copies, weights, last = np.bincount(chosen, minlength=N), pool.weights, chosen[-1]
        variance = weights @ (theta[:, 1] - weights @ theta[:, 1]) ** 2
        se = math.sqrt(pool.se**2 + variance / len(chosen))  # resampling adds its own noise
        step = words.picked(N * weights[last], copies[last])
        distinct = np.count_nonzero(copies)
        shown = pool.shown | {"distinct picks": f"{distinct:,} (of {len(chosen):,})"}
        return Outcome(copies.astype(float), se, last, step, shown, {"distinct": distinct})

    def draw_points(self, theta: Array, log_w: Array, outcome: Outcome) -> None:
        method, counts = self["method"], outcome.weights > 0
        first = np.arange(len(theta)) < SHOWN
        weighted = first & (method == "importance")
        discs = first & (method != "rejection")
        too_high = first & (log_w > self["log_M"]) & (method == "rejection")
        x, y = theta.T
        self.weighted.show(x[discs], y[discs], np.exp(log_w[discs] - self.circles.log_Z))
        self.kept.set_data(*theta[counts & ~weighted & (first | (method == "sir"))].T)
        self.rest.set_data(*theta[first & ~counts & ~weighted].T)
        parts.size_for(self.draws_shown, self.kept)
        parts.size_for(len(theta), self.rest)
        self.uncovered.set_data(*theta[too_high].T)
        self.uncovered_label.set_visible(too_high.any())
        r = radius(np.array(0.9), self["scale"], self["df"])
        self.ellipse.set_data(*self.circles.point(r, np.linspace(0, 2 * np.pi, 90)).T)
        used = theta[counts, 1], self.edges, outcome.weights[counts]
        self.histogram.histogram(*used, least=parts.FULL if self.is_stepping else 1)
        self.latest.show(self.is_stepping, x[outcome.last], y[outcome.last], counts[outcome.last])

    def update(self) -> Readout:
        scale, df, method = self["scale"], self["df"], self["method"]
        n = N if method == "sir" else self.draws_shown
        theta, log_w = (values[:n] for values in self.proposals())
        run = {"rejection": self.by_rejection, "importance": self.by_weighting}
        outcome = run.get(method, self.by_resampling)(theta, log_w)
        self.draw_points(theta, log_w, outcome)

        total, truth, needed = outcome.weights.sum(), self.grid.mean[1], self.least_log_M()
        estimate = outcome.weights @ theta[:, 1] / total if total else math.nan
        ess, fraction = effective_number(normalise(log_w)), self.circles.ess_fraction(scale, df)
        numbers = {"estimate": estimate, "se": outcome.se, "truth": truth, **outcome.stats}
        numbers |= {"ess": ess, "exact_ess": n * fraction, "log_M_needed": needed}
        large, measured, efficiency, valid = "exact ESS / n", ess / n, fraction, True
        verdict = f"The weights are bounded, and the exact ESS is {percent(fraction)} of the draws."
        if method == "rejection":
            large, measured = "exact acceptance rate", numbers["acceptance"]
            efficiency = self.circles.acceptance(scale, df, self["log_M"])
            numbers["exact_acceptance"], valid = efficiency, needed - self["log_M"] <= SLACK
            verdict = words.covered("posterior", efficiency, math.exp(self["log_M"] - needed))
        self.efficiency.curve.set_data(SCALES, self.efficiencies())
        self.efficiency.mark(scale, efficiency, measured, valid=valid)

        shown = {large: percent(efficiency), **outcome.shown}
        worth = total if method == "rejection" else ess
        mean = words.weighted_estimate(estimate, outcome.se, worth)
        shown[f"mean log K (true {truth:.3f})"] = mean
        if best := self.efficiency.reveal(self.revealed):
            numbers |= {"best_scale": best[0], "best_efficiency": best[1]}
            shown[f"★ best: scale {show(best[0])}"] = percent(best[1])
        elif not self.labels[0].isdigit():  # rows with names: a user's own table
            shown[f"{len(self.labels):,} rows"] = (
                f" ({_short(self.labels[0])} to {_short(self.labels[-1])})"
            )
        warning = self.warning(needed, measured, efficiency)
        x, y = theta[outcome.last]
        draw = f"θ = ({x:.2f}, {y:.2f}), {outcome.step}"
        trouble = bool(warning) or efficiency < POOR
        return Readout(warning or verdict, shown, numbers, trouble, large, draw)

    def warning(self, needed: float, measured: float, exact: float) -> str:
        if self["method"] != "rejection":
            if needed == math.inf:
                return "The normal's tails are too light: the weights have infinite variance."
            if measured > 2 * exact and not self.is_stepping:
                return "The measured ESS is over twice the exact one: large weights are missing."
            if exact < POOR:
                return f"A poor proposal: the exact ESS is {words.only(exact)} of the draws."
        elif needed == math.inf:
            return "No finite M exists: the tail in log K is heavier than any normal's."
        elif (short := needed - self["log_M"]) > SLACK:
            return f"log M is {short:.3g} too small: the draws follow min(f, M·g), not f."
        return ""


def _short(label: str) -> str:
    """Cut a label to the width of 12 letters, of which a Chinese character takes two."""
    widths = np.cumsum([1 + (east_asian_width(letter) in "WF") for letter in label])
    kept = label[: np.count_nonzero(widths <= 12)]
    return kept if kept == label else kept[:-1] + "…"
