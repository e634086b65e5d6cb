"""Lesson 07: SIR and rejection, given the same proposals."""

import math

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

from mclab import style
from mclab._inputs.arguments import Array, Seed
from mclab.diagnostics import effective_number
from mclab.explore import exact, labels, parts, words
from mclab.explore.base import SEED, Explorer, depends_on
from mclab.explore.controls import Slider, counts, log_steps, menu, show, steps
from mclab.explore.page import Readout, percent
from mclab.resampling import SCHEMES, Indices
from mclab.weights import normalise

MOST = 100_000  # proposals
SHOWN = 1_000  # of which this many are drawn as points, and as many picks besides
SCALES = np.array(log_steps(0.3, 10))
X = np.linspace(-6, 6, 200)
F = stats.norm.pdf(X)
EDGES = np.linspace(-6, 6, 37)


def ess_fraction(scale: float, centre: float) -> float:
    """What ESS / n tends to for N(0, 1) under N(centre, scale²): 1 over the integral of f²/g."""
    room = 2 * scale**2 - 1
    return math.sqrt(room) / scale**2 * math.exp(-(centre**2) / room) if room > 0 else 0.0


def log_bound(scale: float, centre: float) -> float:
    """The log of the largest f/g, or inf if it has no bound."""
    if scale > 1:
        return math.log(scale) + centre**2 / (2 * (scale**2 - 1))
    return 0.0 if (scale, centre) == (1, 0) else math.inf


class Sir(Explorer):
    """Explore sampling importance resampling of N(0, 1): a weighted pool, and picks from it.

    The readout also says how many of the same proposals rejection would accept, with the least M.

    Parameters
    ----------
    scale, centre : float
        The normal proposal's standard deviation, from 0.3 to 10, and mean, from -4 to 4.
    pool : int
        The number of proposals, from 100 to 100,000.
    size : int
        The size of the resample, from 10 to 10,000.
    scheme : {"multinomial", "residual", "stratified", "systematic"}
        How to resample.
    rng : int, Generator or None
        Where the random numbers come from; None for fresh ones.

    Examples
    --------
    >>> numbers = Sir(scale=2, pool=2000).stats
    >>> numbers["exact_accepted"], round(numbers["exact_ess"])
    (1000.0, 1323)
    """

    alt = (
        "A pool of proposals, drawn as discs in proportion to their weights, with the resampled "
        "ones coloured. Beneath, a histogram of the resample against the target and the proposal. "
        "Beside them, the effective sample size against the proposal's scale."
    )
    size = parts.SIZE
    web_stops = (
        {
            "scale": [0.5, 0.7, 1, 1.5, 2, 2.3, 2.6, 3, 5],
            "centre": [0, 1, 2, 3],
            "pool": [100, 500, 5_000, 50_000],
            "size": [100, 500, 5_000],
        },
        {
            "scheme": list(SCHEMES),
            "scale": [0.5, 1, 1.5, 3],
            "centre": [0, 2, 3],
            "pool": [100, 500],
            "size": [100, 500],
        },
    )

    def __init__(
        self,
        scale: float = 2,
        *,
        centre: float = 0,
        pool: int = 2_000,
        size: int = 200,
        scheme: str = "systematic",
        rng: Seed = SEED,
    ) -> None:
        controls = {
            "scheme": menu("scheme", scheme, SCHEMES, moves_axes=False),
            "scale": Slider("scale", scale, SCALES.tolist()),
            "centre": Slider("centre", centre, steps(-4, 4, 0.1)),
            "pool": Slider("pool", pool, counts(100, MOST)),
            "size": Slider("size", size, counts(10, 10_000)),
        }
        super().__init__(controls, rng=rng)

    def total_draws(self) -> int:
        return int(self["size"])

    @depends_on("seed")
    def random_numbers(self) -> tuple[Array, Array]:
        rng = self.generator().spawn(1)[0]  # a stream apart from the resampling's
        return rng.standard_normal(MOST), np.log1p(-rng.random(MOST))

    @depends_on("seed", "scale", "centre", "pool")
    def weighted_pool(self) -> tuple[Array, Array, Array]:
        """The proposals, their log f/g, and their normalised weights."""
        z = self.random_numbers()[0][: self["pool"]]
        x = self["centre"] + self["scale"] * z
        log_w = (z * z - x * x) / 2 + math.log(self["scale"])
        return x, log_w, normalise(log_w)

    @depends_on("seed", "scale", "centre", "pool", "size", "scheme")
    def picks(self) -> Indices:
        """The resample's places in the pool, in random order."""
        rng = self.generator()
        return rng.permutation(
            SCHEMES[self["scheme"]](self.weighted_pool()[2], self["size"], rng=rng)
        )

    @depends_on("centre")
    def efficiencies(self) -> Array:
        """ESS / pool and rejection's acceptance rate, for every scale."""
        centre = self["centre"]
        pairs = [(ess_fraction(s, centre), math.exp(-log_bound(s, centre))) for s in SCALES]
        return np.transpose(pairs)

    def setup(self, figure: Figure) -> None:
        top, below, right = parts.panels(figure, heights=(1.15, 1))
        top.set(ylabel="pool", xlim=X[[0, -1]], ylim=(-0.08, 1.38), yticks=[])
        self.waiting = parts.Discs(top, style.GREY, alpha=0.55)
        self.picked = parts.Discs(top, style.GREEN, alpha=0.85, zorder=3)
        self.latest = parts.Latest(top)
        labels.corner_label(top, "proposals, sized by weight", style.GREY)
        labels.corner_label(top, "picked", style.GREEN, right=True)

        below.set(xlabel="x", ylabel="density", ylim=(0, 0.58), yticks=[])
        self.resample = parts.Area(below, color=style.GREEN, alpha=0.55)
        parts.line(below, **parts.TARGET).set_data(X, F)
        self.proposal = parts.line(below, **parts.PROPOSAL)
        self.drop = parts.line(below, zorder=7, **parts.SOLID)
        labels.corner_label(below, "resample", style.GREEN)
        self.f_label = labels.CurveLabel(below, "target f", style.BLUE)
        self.g_label = labels.CurveLabel(below, "proposal g", style.ORANGE)

        parts.share_axes(right, "scale (SD of g)", "ESS / pool", SCALES)
        self.efficiency = parts.efficiency_panel(right)

        # Rejection's side of the comparison, hidden unless a subclass calls set_visible(True).
        self.kept = parts.Area(below, color=style.PURPLE, alpha=0.4)
        self.acceptance = parts.line(right, color=style.PURPLE, linestyle="-.")
        self.accepted = parts.line(right, **parts.MEASURED)
        self.accepted.set(color=style.PURPLE, marker="s", markersize=7)
        for part in (self.kept, self.acceptance, self.accepted):
            part.set_visible(False)
        self.proposals = [self.proposal] * 2  # g over SIR's histogram, and over rejection's

    def draw_pool(self, chosen: Indices) -> None:
        x, _, weights = self.weighted_pool()
        y = np.exp(self.random_numbers()[1][: len(x)])  # a random height, to set the discs apart
        area = weights * len(x) * np.clip(1_000 / len(x), 0.7, 4)
        picked = np.unique(chosen[:SHOWN])
        waiting = np.setdiff1d(np.arange(min(len(x), SHOWN)), picked, assume_unique=True)
        for discs, which in ((self.waiting, waiting), (self.picked, picked)):
            discs.show(x[which], y[which], area[which])
        last = chosen[-1]
        self.latest.show(self.is_stepping, x[last], y[last], top=y[last])
        self.drop.set(data=([x[last]] * 2, [0, 1]), visible=self.is_stepping)
        self.resample.histogram(x[chosen], EDGES, least=min(parts.FULL, self["size"]))
        g = np.exp(-(((X - self["centre"]) / self["scale"]) ** 2) / 2)
        g /= self["scale"] * math.sqrt(math.tau)
        self.proposal.set_data(X, g)
        self.f_label.follow(X, F, left=self["centre"] >= 0, other=g)
        self.g_label.follow(X, g, left=self["centre"] < 0, other=F)

    def draw_rejection(self, kept: Array) -> int:
        """Draw the proposals that rejection keeps, and return how many they are."""
        self.kept.histogram(kept, EDGES)
        self.acceptance.set_data(SCALES, self.efficiencies()[1])
        self.accepted.set_data([self["scale"]], [len(kept) / self["pool"]])
        return len(kept)

    def update(self) -> Readout:
        scale, centre, pool = self["scale"], self["centre"], self["pool"]
        x, log_w, weights = self.weighted_pool()
        chosen, log_M = self.picks()[: self.draws_shown], log_bound(scale, centre)
        accepted = self.draw_rejection(x[self.random_numbers()[1][:pool] < log_w - log_M])
        self.draw_pool(chosen)
        ess, fraction = effective_number(weights), ess_fraction(scale, centre)
        self.efficiency.curve.set_data(SCALES, self.efficiencies()[0])
        self.efficiency.mark(scale, fraction, ess / pool)

        distinct, expected = len(np.unique(chosen)), pool * math.exp(-log_M)
        numbers = {"distinct": distinct, "ess": ess, "exact_ess": pool * fraction}
        numbers |= {"accepted": accepted, "exact_accepted": expected, "mean": x[chosen].mean()}
        shown = {
            "exact ESS / pool": percent(fraction),
            "distinct picks": f"{distinct:,} (of {len(chosen):,})",
            "mean": f"{words.rounded(numbers['mean'])} (true 0)",
            "ESS": words.beside_exact(ess, pool * fraction),
        }
        if log_M < math.inf:
            shown["rejection accepts"] = words.beside_exact(accepted, expected)
        else:
            shown["rejection"] = "cannot be used"
        if best := self.efficiency.reveal(self.revealed):
            numbers |= {"best_scale": best[0], "best_ess_fraction": best[1]}
            shown[f"★ best: scale {show(best[0])}"] = percent(best[1])
        last, warning = chosen[-1], self.warning(fraction, log_M)
        copies = int(np.count_nonzero(chosen == last))
        draw = f"x = {x[last]:.2f}, {words.picked(pool * weights[last], copies)}"
        verdict = "SIR gives a fixed number of approximate draws; rejection's would be exact."
        return Readout(warning or verdict, shown, numbers, bool(warning), "exact ESS / pool", draw)

    def warning(self, fraction: float, log_M: float) -> str:
        if fraction == 0:
            return "Too narrow: rejection has no finite M, and the weights' variance is infinite."
        if fraction * self["pool"] < self["size"]:
            return "The pool's exact ESS is smaller than the resample: a larger pool is needed."
        if log_M == math.inf:
            return "Rejection has no finite M here. SIR needs none, but its weights are unbounded."
        if fraction < exact.POOR:
            return f"A poor proposal: the exact ESS is {words.only(fraction)} of the pool."
        return ""
