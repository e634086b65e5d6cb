"""The moving parts that explorers are drawn with.

Make them in ``setup`` and give them data in ``update``. Any Matplotlib artist made with
``animated=True`` moves; everything else, axes and ticks included, is drawn only once.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon
from matplotlib.ticker import LogLocator, NullLocator, PercentFormatter
from numpy.typing import ArrayLike

from mclab import style
from mclab._inputs.arguments import Array

SIZE = (9.0, 3.3)  # of a figure that fits a laptop's window, with its controls and readout
FULL = 60  # the number of draws at which a growing histogram reaches its full area
Z95 = 1.959964  # half the width of a 95% interval, in standard errors

# More roles, in the manner of mclab.style.
TARGET: dict[str, Any] = {**style.TARGET, "linewidth": 3, "zorder": 4}
PROPOSAL: dict[str, Any] = {**style.PROPOSAL, "linewidth": 3, "zorder": 4}
SOLID: dict[str, Any] = {"color": style.INK, "linestyle": "-", "linewidth": 1.8}
MEASURED: dict[str, Any] = {**style.KEPT, "markersize": 9, "zorder": 5, "clip_on": False}
EXACT: dict[str, Any] = {**MEASURED, "color": style.INK, "markersize": 14, "fillstyle": "none"}
VIOLATION: dict[str, Any] = {
    **style.KEPT,
    "color": style.RED,
    "marker": "^",
    "markersize": 5,
    "zorder": 3.5,
}
BEST: dict[str, Any] = {**MEASURED, "color": style.PURPLE, "marker": "*", "markersize": 19}


def line(ax: Axes, label: str | None = None, **look: Any) -> Line2D:
    """Return an empty line or cloud of points, to be filled by ``set_data(x, y)``."""
    return ax.add_line(Line2D([], [], label=label, animated=True, in_layout=False, **look))


def size_for(n: int, *clouds: Line2D) -> None:
    """Draw points large while there are only a few of them."""
    for cloud in clouds:
        size = float(np.clip(17 / n**0.25, 3.2, 8))
        cloud.set(markersize=size, markeredgewidth=size / 3.5)


def stems(x: Array, heights: Array) -> tuple[Array, Array]:
    """Return the data for one line that rises from 0 to each height."""
    return np.repeat(x, 3), (heights[:, None] * [0, 1, np.nan]).ravel()


class Discs:
    """Points whose areas are proportional to their weights, to the nearest factor of 2."""

    _AREAS = 2.0 ** np.arange(-3, 8)  # one line for each is much quicker to draw than a scatter

    def __init__(self, ax: Axes, color: str, diameter: float = 4, **look: Any) -> None:
        """A point of weight 1 has this `diameter`."""
        look = {**style.KEPT, "color": color, "markeredgewidth": 0, **look}
        sizes = np.maximum(diameter * np.sqrt(self._AREAS), 1.8)
        self._lines = [line(ax, **look | {"markersize": size}) for size in sizes]
        self._is_visible = True

    def show(self, x: Array, y: Array, weights: Array) -> None:
        """Draw a disc at each point."""
        which = np.digitize(weights, self._AREAS[:-1] * math.sqrt(2))
        counts = np.bincount(which, minlength=len(self._lines)).tolist()
        for k, (discs, n) in enumerate(zip(self._lines, counts, strict=True)):
            if n or np.size(discs.get_xdata()):
                discs.set_data(x[which == k], y[which == k])
            discs.set_visible(self._is_visible and n > 0)

    def set_data(self, x: ArrayLike, y: ArrayLike) -> None:
        """Draw discs of weight 1."""
        self.show(np.asarray(x), np.asarray(y), np.ones(np.shape(x)))

    def get_data(self) -> tuple[Array, Array]:
        """Return the discs' centres, from the lightest to the heaviest."""
        return self.get_xdata(), self.get_ydata()

    def get_xdata(self) -> Array:
        """Return the first row of `get_data`."""
        return np.concatenate([discs.get_xdata() for discs in self._lines], dtype=float)

    def get_ydata(self) -> Array:
        """Return the second row of `get_data`."""
        return np.concatenate([discs.get_ydata() for discs in self._lines], dtype=float)

    def set_visible(self, visible: bool) -> None:
        """Show or hide all the discs."""
        self._is_visible = visible
        for discs in self._lines:
            discs.set_visible(visible)

    def __getattr__(self, name: str) -> Any:
        """Pass a line's other setters, such as ``set_color``, on to the discs of every size."""
        if name.partition("_")[0] != "set":
            raise AttributeError(f"'Discs' object has no attribute {name!r}")
        setters = [getattr(discs, name) for discs in self._lines]
        return lambda *values, **named: [setter(*values, **named) for setter in setters]


class Latest:
    """The draw that Step has just made: a large ringed point, on a vertical line."""

    def __init__(self, ax: Axes) -> None:
        self._ax = ax
        self._line = line(ax, zorder=7, **SOLID)
        ring: dict[str, Any] = {
            "markersize": 15,
            "markeredgecolor": style.INK,
            "markeredgewidth": 2.5,
            "zorder": 8,
        }
        self._point = line(ax, **MEASURED | ring)
        self.is_outside = False

    def show(self, on: bool, x: float, y: float, counts: bool = True, top: float = np.nan) -> None:
        """If `on`, mark (x, y), in green if the draw `counts`, on a line from 0 up to `top`.

        A draw beyond the axes is marked by a diamond at their edge.
        """
        edge = np.clip(x, *self._ax.get_xlim()), np.clip(y, *self._ax.get_ylim())
        self._line.set(visible=on, data=([x, x], [0, top]))
        self._point.set(visible=on, data=np.c_[[edge]].T, marker="o" if edge == (x, y) else "D")
        self._point.set_markerfacecolor(style.GREEN if counts else "white")
        self.is_outside = on and edge != (x, y)


class Area:
    """A filled shape: a band between two curves, or a histogram."""

    def __init__(
        self, ax: Axes, label: str | None = None, color: str = style.SKY, alpha: float = 0.6
    ) -> None:
        self._shape = Polygon(np.full((3, 2), np.nan), color=color, alpha=alpha, linewidth=0)
        self._shape.set(label=label, animated=True, in_layout=False)
        ax.add_artist(self._shape)

    def set_visible(self, visible: bool) -> None:
        """Show or hide the shape."""
        self._shape.set_visible(visible)

    def between(self, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """Fill the space between two curves."""
        x, low, high = np.broadcast_arrays(x, low, high)
        outline = np.concatenate([x, x[::-1]]), np.concatenate([low, high[::-1]])
        self._shape.set_xy(np.column_stack(outline))

    def bars(self, edges: Array, heights: ArrayLike) -> None:
        """Fill one bar between each pair of edges."""
        self.between(np.repeat(edges, 2)[1:-1], 0, np.repeat(heights, 2))

    def histogram(
        self, draws: Array, edges: Array, weights: Array | None = None, *, least: int = 1
    ) -> None:
        """Show the density of `draws` in equal bins. Draws outside them count in the total.

        With fewer than `least` draws the bars are lower in proportion, so they grow draw by draw.
        """
        counts, _ = np.histogram(draws, len(edges) - 1, (edges[0], edges[-1]), weights=weights)
        total = len(draws) if weights is None else weights.sum()
        self.bars(edges, min(len(draws) / least, 1) * counts / ((total or 1) * np.diff(edges)))


class SidewaysArea(Area):
    """An `Area` whose bars grow to the right, for the margin of a two-dimensional picture."""

    def between(self, x: ArrayLike, low: ArrayLike, high: ArrayLike) -> None:
        """Fill the space between two curves, which are functions of the vertical coordinate."""
        super().between(x, low, high)
        self._shape.set_xy(self._shape.get_xy()[:, ::-1])


class Efficiency:
    """An exact efficiency against one setting, with the current setting marked on it.

    Until the curve is revealed, only the trail of settings tried is drawn, which leaves the top to
    be found. The trail starts again whenever the curve changes.
    """

    REACH = 0.0  # how much of the curve is drawn before Reveal; subclasses may still read it

    def __init__(
        self, ax: Axes, label: str = "exact", ring: str = "", dot: str = "measured"
    ) -> None:
        """The three labels are for the legend; an empty one is left out of it."""
        self._ax = ax
        self.curve = line(ax, label, **SOLID)
        self.veiled = [self.curve]  # add any other line that would give the answer away
        self.tried: set[tuple[float, float]] = set()
        self._tried_on = np.empty(0)
        self.trail = line(ax, **{**MEASURED, "color": style.GREY, "markersize": 5, "zorder": 3})
        self._exact = line(ax, ring, **EXACT)
        self._measured = line(ax, dot, **MEASURED)
        self._best = line(ax, **{**BEST, "zorder": 4})

    def mark(self, setting: float, exact: float, measured: float, *, valid: bool = True) -> None:
        """Ring the exact value and put a dot at the measured one; off the axes, leave them out.

        A setting that is not `valid` is marked in red, and does not join the trail.
        """
        low, high = self._ax.get_ylim()
        for marker, value in ((self._exact, exact), (self._measured, measured)):
            marker.set_data([setting], [value if low <= value <= high else np.nan])
        self._measured.set_color(style.GREEN if valid else style.RED)
        if not np.array_equal(self._tried_on, self.curve.get_ydata()):
            self.tried, self._tried_on = set(), np.array(self.curve.get_ydata())
        if valid and low <= exact <= high:
            self.tried.add((setting, exact))
        self.trail.set_data(np.reshape(sorted(self.tried), (-1, 2)).T)

    def reveal(self, on: bool, enough: float = math.inf) -> tuple[float, float] | None:
        """If `on`, draw the whole curve, star its top, and return that setting and height.

        If the curve reaches `enough`, the star goes to the first setting that does.
        """
        self.trail.set_visible(not on)
        for curve in self.veiled:
            curve.set_visible(on)
        x, y = (np.asarray(values) for values in self.curve.get_data())
        if not on or not y.max() > 0:
            self._best.set_data([], [])
            return None
        top = np.minimum(y, enough).argmax()
        self._best.set_data([x[top]], [y[top]])
        return float(x[top]), float(y[top])


def efficiency_panel(ax: Axes) -> Efficiency:
    """Return an `Efficiency` with the usual key: a ring for exact, and a dot for measured."""
    efficiency = Efficiency(ax, "", ring="exact")
    legend(ax)
    key: Any = ax.get_legend()
    key.set_bbox_to_anchor((-0.32, 1.02))
    return efficiency


class RunningMean:
    """An estimate against the number of draws so far, with its 95% band."""

    def __init__(self, ax: Axes, truth: float) -> None:
        self._band = Area(ax, "95% band", alpha=0.4)
        self._line = line(ax, color=style.BLUE, linestyle="-", linewidth=1.8)
        line(ax, "truth", **style.TRUTH).set_data(ax.get_xlim(), [truth, truth])
        self._end = line(ax, **{**MEASURED, "clip_on": True})

    def show(self, n: ArrayLike, estimate: Array, se: Array) -> None:
        """Draw the estimate and standard error reached after each number of draws in `n`."""
        self._band.between(n, estimate - Z95 * se, estimate + Z95 * se)
        self._line.set_data(n, estimate)
        self._end.set_data(np.asarray(n)[-1:], estimate[-1:])


def checkpoints(n: int, first: int = 10) -> Any:
    """Return up to 150 numbers of draws from `first` to `n`, evenly spaced on a log scale."""
    return np.unique(np.geomspace(first, n, 150).round().astype(int))


def draws_axis(ax: Axes, most: int) -> None:
    """Set up a horizontal axis for the number of draws so far."""
    ax.set(xscale="log", xlim=(0.8, 1.5 * most))
    ax.set_xticks([1, 1_000], ["1", "1,000 draws"])
    ax.minorticks_off()


def running_total(values: Array, n: Any) -> Array:
    """Return the sums of the first n values, for the `checkpoints` n of all the values."""
    return np.cumsum(np.add.reduceat(values, np.concatenate([[0], n[:-1]])))


def panels(
    figure: Figure, heights: Sequence[float] = (1,), beside: Sequence[str] = ("",)
) -> list[Axes]:
    """Lay out a figure of the usual `SIZE`, and return its panels.

    First come those of the main picture, from the top down, with these relative `heights` and one
    x axis. Then come the small ones `beside` it, with these titles.
    """
    figure.set_layout_engine("none")
    where = {"left": 0.06, "right": 0.715, "bottom": 0.155, "top": 0.975, "hspace": 0.07}
    grid = figure.add_gridspec(len(heights), 1, height_ratios=heights, **where)
    main = grid.subplots(sharex=True, squeeze=False)[:, 0]
    where |= {"left": 0.81, "right": 0.98, "top": 0.915, "hspace": 0.58}
    ratios = [1] * (len(beside) - 1) + [1.4]  # the last is the efficiency panel
    grid = figure.add_gridspec(len(beside), 1, height_ratios=ratios, **where)
    small = [figure.add_subplot(grid[k]) for k in range(len(beside))]
    for ax, title in zip(small, beside, strict=True):
        ax.set_title(title, loc="right", fontsize=12, pad=4)
        ax.xaxis.labelpad = 0
    return [*main, *small]


def make_room_for_title(figure: Figure) -> None:
    """Lower panels that were placed by hand, if a subclass has put a title over them."""
    titled = figure.get_suptitle() or any(ax.get_title() for ax in figure.axes[:1])
    if titled and not figure.get_constrained_layout():
        for ax in figure.axes:
            box = ax.get_position(original=True)
            ax.set_position((box.x0, 0.02 + 0.89 * box.y0, box.width, 0.89 * box.height))


def legend(ax: Axes, columns: int = 2) -> None:
    """Put a panel's legend above it, where it covers no data."""
    box = ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1.02),
        ncols=columns,
        fontsize=12,
        borderaxespad=0,
        borderpad=0,
        labelspacing=0.25,
        columnspacing=1.0,
        handlelength=1.5,
        handletextpad=0.4,
    )
    # A blank title keeps room for it. Left in the layout, a wide legend would squeeze the panel.
    box.set_in_layout(False)
    ax.set_title(" ", pad=16 * math.ceil(len(box.get_texts()) / columns) - 6)
    for key in box.get_lines():
        key.set(markersize=8, markeredgewidth=1.5, alpha=1, animated=False)


def share_axes(ax: Axes, xlabel: str, ylabel: str, settings: Any, *, log: bool = True) -> None:
    """Set up axes for a proportion, from 0 to 100%, against the range of a slider's `settings`."""
    ax.set(xlabel=xlabel, ylabel=ylabel, ylim=(0, 1.03), xlim=(settings[0], settings[-1]))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    if log:
        ax.set_xscale("log")
        roomy = settings[0] >= 1e-2 and settings[-1] <= 1e3
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 3) if roomy else (1,)))
        ax.xaxis.set_minor_locator(NullLocator())
    ax.xaxis.set_major_formatter("{x:g}")
