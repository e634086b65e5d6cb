"""Lesson 01: the lattice behind a congruential generator."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mclab import style
from mclab._inputs.arguments import Array, count
from mclab._numerics.cube import EDGES, project
from mclab.explore import parts
from mclab.explore.base import Explorer, depends_on
from mclab.explore.controls import NumberBox, Slider, menu, steps
from mclab.explore.page import Readout
from mclab.prng import LCG
from mclab.randomness import LEVEL, battery

TESTED = 30_000  # outputs
SHOWN = 2_500  # of which this many are drawn
# Squares of exactly four pixels have no soft edges, which would add two fifths to the PNG.
CROWDED: dict[str, Any] = {"marker": "s", "markersize": 1.92}
LARGEST = 2**48
OWN = "your own"
PRESETS = {  # a, c, m
    "toy": (13, 0, 31),
    "full period": (137, 187, 256),
    "RANDU": (65539, 0, 2**31),
    "MINSTD": (16807, 0, 2**31 - 1),
}
WEB_ANGLES = sorted({*range(0, 181, 10), *range(52, 66)})  # RANDU's planes show near 58


class Lattice(Explorer):
    """Explore the generator x ← (a x + c) mod m, from seed 1: its pairs, triples and period.

    Parameters
    ----------
    preset : {"toy", "full period", "RANDU", "MINSTD"}
        A generator to start from.
    a, c, m : int, optional
        Replace the preset's multiplier, increment or modulus; each at most 2**48.
    angle : float
        How far the cube of triples is turned, from 0 to 180 degrees.

    Examples
    --------
    >>> Lattice("toy").stats["period"]
    30
    >>> Lattice("RANDU").readout.shown["triples"]
    'FAIL'
    """

    alt = (
        "Two panels: successive pairs of a congruential generator's outputs in the unit square, "
        "and successive triples in the unit cube, which can be turned."
    )
    size = parts.SIZE
    is_random = has_optimum = False
    _squared: Sequence[Line2D] = ()
    web_stops = (
        {"preset": list(PRESETS), "angle": WEB_ANGLES},
        {"preset": ["toy"], "a": range(2, 31), "angle": WEB_ANGLES},
    )

    def __init__(
        self,
        preset: str = "toy",
        *,
        a: int | None = None,
        c: int | None = None,
        m: int | None = None,
        angle: float = 30,
    ) -> None:
        self.controls = {"preset": menu("preset", preset, [*PRESETS, OWN], moves_axes=False)}
        usual = PRESETS.get(preset, PRESETS["toy"])
        for name, given, default, least in zip("acm", (a, c, m), usual, (0, 0, 2), strict=True):
            value = count(default if given is None else given, name, minimum=least, maximum=LARGEST)
            box = NumberBox(value, min=least, max=LARGEST, description=name)
            self.controls[name] = box.add_class("mclab-whole")  # see page.js
        self.controls["angle"] = Slider("angle", angle, steps(0, 180, 1.0))
        self.adapt("a")
        super().__init__(self.controls)

    def adapt(self, name: str) -> None:
        if name == "preset" and self["preset"] in PRESETS:
            for letter, value in zip("acm", PRESETS[self["preset"]], strict=True):
                self.controls[letter].value = value
        elif name in ("a", "c", "m"):
            names = {numbers: preset for preset, numbers in PRESETS.items()}
            self.controls["preset"].value = names.get((self["a"], self["c"], self["m"]), OWN)

    @depends_on("a", "c", "m")
    def run(self) -> tuple[Array, int, dict[str, float]]:
        """The triples to draw, the period and the tests' p-values."""
        generator = LCG(self["a"], self["c"], self["m"], seed=1)
        period, u = generator.period(), generator.random(TESTED)
        distinct = min(period + self["m"].bit_length(), SHOWN)  # a cycle, and the way into it
        triples = np.lib.stride_tricks.sliding_window_view(u[: distinct + 2], 3)
        return triples, period, battery(u).p_values

    def setup(self, figure: Figure) -> None:
        figure.set_layout_engine("none")
        left = figure.add_axes((0.08, 0.16, 0.3, 0.81))
        right = figure.add_axes((0.48, 0, 0.42, 1))
        dots: dict[str, Any] = {**style.KEPT, "color": style.BLUE, "markeredgewidth": 0}
        left.set(xlabel="uₖ", ylabel="uₖ₊₁", xlim=(0, 1), ylim=(0, 1), aspect=1)
        left.spines[:].set_visible(True)
        self.pairs = parts.line(left, clip_on=False, **dots)
        right.set(xlim=(-0.8, 0.8), ylim=(-0.71, 0.71), aspect=1)
        for ax, name, x in ((left, "pairs", 1.04), (right, "triples", 0.98)):
            ax.text(x, 0.92, name, transform=ax.transAxes, fontsize=14, fontweight="bold")
        right.set_axis_off()
        self.cube = parts.line(right, color=style.GREY, linestyle="-", linewidth=1.2)
        self.triples = parts.line(right, **dots)
        self._squared = []

    def _size_points(self, n: int) -> None:
        """Draw a few points large, and a crowd as small squares. A subclass's own marker stays."""
        size, clouds = float(np.clip(70 / np.sqrt(n), 2.4, 8)), (self.pairs, self.triples)
        plain = [cloud for cloud in clouds if cloud.get_marker() == "o" or cloud in self._squared]
        self._squared = plain if size == 2.4 else []
        for cloud in clouds:
            look = {"marker": "o" if cloud in plain else cloud.get_marker(), "markersize": size}
            cloud.set(**(CROWDED if cloud in self._squared else look))

    def update(self) -> Readout:
        triples, period, p_values = self.run()
        self._size_points(len(triples))
        self.pairs.set_data(triples.T[:2])
        self.triples.set_data(project(triples, self["angle"]))
        self.cube.set_data(*project(EDGES, self["angle"]))

        shown = {name: "pass" if p >= LEVEL else "FAIL" for name, p in p_values.items()}
        failed = list(shown.values()).count("FAIL")
        if period < TESTED and failed:
            verdict = (
                f"The {TESTED:,} values tested repeat themselves, and fail {failed} of 4 tests."
            )
        elif period < TESTED:
            verdict = f"The {TESTED:,} values tested repeat themselves, so a pass means little."
        elif failed:
            verdict = (
                f"A long period, yet it fails {failed} of 4 tests. Look for planes in the cube."
            )
        else:
            verdict = (
                f"{TESTED:,} values pass all 4 tests. The lattice is too fine for them to detect."
            )
        large = "period" + (" (full)" if period == self["m"] else "")
        shown, trouble = {large: f"{period:,}", **shown}, period < TESTED or failed > 0
        return Readout(verdict, shown, {"period": period, **p_values}, trouble, large)
