"""Names that stand beside curves or over points, in place of a legend."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgb
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import IdentityTransform
from numpy.lib.stride_tricks import sliding_window_view

from mclab._inputs.arguments import Array


class Label(Text):
    """Fixed words that can be moved by ``set_position((x, y))``.

    Letters take milliseconds to draw, so for Agg their pixels are drawn once and then copied. Any
    other renderer is given ordinary text.
    """

    def __init__(
        self, ax: Axes, text: str, color: str, x: float = 0, y: float = 0, **look: Any
    ) -> None:
        ink = 0.8 * np.array(to_rgb(color))  # thin letters need a darker colour than a line does
        super().__init__(x, y, text, color=tuple(ink), fontsize=14, fontweight="bold", va="bottom")
        self.set_bbox({"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1.5})
        self.set(animated=True, in_layout=False, zorder=6, **look)
        self._stamps: dict[tuple[str, float], tuple[int, int, Any]] = {}
        ax.add_artist(self)

    def draw(self, renderer: Any) -> None:
        if not isinstance(renderer, RendererAgg):
            super().draw(renderer)
        elif self.get_visible():
            key = self.get_text(), renderer.dpi
            if key not in self._stamps:
                self._stamps = {key: self._stamp(renderer.dpi)}
            dx, dy, pixels = self._stamps[key]
            x, y = np.round(self.get_transform().transform(self.get_position()))
            renderer.draw_image(renderer.new_gc(), x + dx, y + dy, pixels)

    def _stamp(self, dpi: float) -> tuple[int, int, Any]:
        """Return the pixels, bottom row first, and their corner's offset from the position."""
        letter = math.ceil(dpi / 72 * float(self.get_fontsize()))
        x, y = letter * (len(self.get_text()) + 1), 2 * letter
        page: Any = RendererAgg(2 * x, 2 * y, dpi)  # type: ignore[no-untyped-call, unused-ignore]
        position, transform = self.get_position(), self.get_transform()
        self.set(position=(x, y), transform=IdentityTransform(), clip_on=False)
        super().draw(page)
        self.set(position=position, transform=transform)
        pixels = np.asarray(page.buffer_rgba())[::-1]
        rows, columns = np.nonzero(pixels[..., 3])
        inked = pixels[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
        return columns.min() - x, rows.min() - y, inked.copy()


def corner_label(ax: Axes, text: str, color: str, *, right: bool = False) -> Label:
    """Return a name for what a panel shows, in a top corner of it."""
    x, side = (0.99, "right") if right else (0.012, "left")
    return Label(ax, text, color, x, 0.97, ha=side, va="top", transform=ax.transAxes)


@lru_cache(maxsize=64)
def _width_in_points(text: str, font: Any) -> float:
    return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0]


def _extent(ax: Axes, text: Text) -> tuple[float, float]:
    """Return the width and height of some words, as fractions of their panel's."""
    font, point = text.get_fontproperties(), ax.figure.dpi / 72
    points = _width_in_points(text.get_text(), font)
    return points * point / ax.bbox.width, 1.1 * font.get_size_in_points() * point / ax.bbox.height


class CurveLabel:
    """A name that stays beside a hill-shaped curve, in a panel that `parts.panels` has placed."""

    _COLUMNS, _ROWS = np.linspace(0, 1, 201), np.linspace(0.03, 1, 25)[:, None]

    def __init__(self, ax: Axes, text: str, color: str) -> None:
        self._ax, self._text = ax, Label(ax, text, color, transform=ax.transAxes)
        self._width, self._height = _extent(ax, self._text)

    def follow(self, x: Array, y: Array, *, left: bool, other: Array | None = None) -> None:
        """Stand on one side of the curve, where it has fallen to 70% of its visible height.

        If that would hide part of the `other` curve, take the nearest clear place, on that side
        if there is one.
        """
        (low, high), top = self._ax.get_xlim(), self._ax.get_ylim()[1]
        level = 0.7 * min(y.max(), top)
        across = (x[y >= level][0 if left else -1] - low) / (high - low)
        across += -self._width - 0.015 if left else 0.015
        inside = np.clip(across, 0.01, 1 - self._width)
        if abs(inside - across) > 0.04 and y.max() < 0.85 * top:  # no room there, but room above
            level = y.max()
        place = inside, level / top + 0.04
        if other is not None:
            curves = [np.interp(low + (high - low) * self._COLUMNS, x, c / top) for c in (y, other)]
            place = self._clear_of(np.array(curves), place, left)
        self._text.set_position(place)

    def _clear_of(
        self, curves: Array, wanted: tuple[float, float], left: bool
    ) -> tuple[float, float]:
        """Return the place nearest to `wanted` that no curve crosses, or `wanted` if none is."""
        spans = sliding_window_view(curves, math.ceil(200 * self._width) + 3, axis=1)
        xs = self._COLUMNS[1 : spans.shape[1] + 1]
        k = abs(xs - wanted[0]).argmin()
        if not self._crossed(spans[:, k : k + 1], xs[k], wanted[1]).any():
            return wanted
        ys, lowest = np.vstack([[wanted[1]], self._ROWS]), spans.min(axis=2)
        crossed = self._crossed(spans, xs, ys)
        box, shift = self._ax.bbox, xs - wanted[0]
        distance = np.hypot(shift * box.width, (ys - wanted[1]) * box.height)
        distance += (
            0.2 * box.width * ((lowest[1] > lowest[0]) & (lowest[1] < ys))
        )  # cut off from it
        distance += 2 * box.width * ((shift if left else -shift) > 0.02)  # the last resort
        distance[crossed] = np.inf
        row, column = divmod(int(distance.argmin()), len(xs))
        return (xs[column], ys[row, 0]) if distance[row, column] < np.inf else wanted

    def _crossed(self, spans: Array, xs: Any, ys: Any) -> Any:
        """Tell which places touch a curve, the top or a `corner_label`.

        `spans` holds each curve's heights along the name, were it to start at each of `xs`.
        """
        lowest, highest = spans.min(axis=2)[:, None], spans.max(axis=2)[:, None]
        touches = ((lowest < ys + self._height) & (highest > ys - 0.025)).any(axis=0)
        touches |= ys + self._height > 1.02
        for text in self._ax.texts:
            if text.get_verticalalignment() == "top" and text.get_transform() == self._ax.transAxes:
                (x, y), (width, height) = text.get_position(), _extent(self._ax, text)
                x -= width * (text.get_horizontalalignment() == "right")
                touches |= (
                    (xs < x + width) & (xs + self._width > x) & (ys + self._height > y - height)
                )
        return touches
