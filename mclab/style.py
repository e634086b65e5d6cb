"""The course's one plot style, shared by the lectures, the labs and the explorers.

The colours are Okabe and Ito's, which colour-blind readers can tell apart. Each stands for one
role throughout the course, and is backed by a line style or a marker.
"""

from typing import Any

from cycler import cycler

BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#8C8C8C"
INK = "#222222"

# Keyword arguments for Matplotlib: ``ax.plot(x, f(x), **TARGET)``.
TARGET: dict[str, Any] = {"color": BLUE, "linestyle": "-", "linewidth": 2.2}
PROPOSAL: dict[str, Any] = {"color": ORANGE, "linestyle": "--", "linewidth": 2.2}
TRUTH: dict[str, Any] = {"color": INK, "linestyle": ":", "linewidth": 1.8}
KEPT: dict[str, Any] = {"color": GREEN, "linestyle": "none", "marker": "o", "markersize": 2.5}
REJECTED: dict[str, Any] = {"color": GREY, "linestyle": "none", "marker": "x", "markersize": 3}
HISTOGRAM: dict[str, Any] = {"color": SKY, "alpha": 0.6, "density": True}

RC: dict[Any, Any] = {
    "figure.figsize": (8.0, 3.6),
    "figure.facecolor": "white",
    "axes.facecolor": "white",
    "savefig.facecolor": "white",
    "font.size": 12,
    "axes.titlesize": 12.5,
    "axes.labelsize": 12,
    "xtick.labelsize": 11,
    "ytick.labelsize": 11,
    "legend.fontsize": 11,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": INK,
    "text.color": INK,
    "lines.linewidth": 2.0,
    "image.cmap": "Blues",
    "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY])
    + cycler(linestyle=["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2))]),
}
