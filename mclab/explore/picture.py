"""A figure that is drawn once, after which only its moving parts are drawn again."""

import io
import zlib
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image

from mclab import style

WIDTH = 900  # on the page, in CSS pixels
DENSITY = 1.5  # pixels drawn for each: one for one when a 1280-pixel page fills a 1080p projector


def _palette() -> Image.Image:
    """Tints of the course's colours for smooth edges, and a coarse cube for any other colour."""
    inks = [style.INK, style.GREY, style.BLUE, style.ORANGE, style.GREEN, style.RED]
    inks += [style.SKY, style.PURPLE]
    tints = [1 - (1 - np.array(to_rgb(ink))) * k / 10 for ink in inks for k in range(1, 11)]
    cube = np.mgrid[0:1:5j, 0:1:7j, 0:1:5j].reshape(3, -1).T
    palette = Image.new("P", (1, 1))
    palette.putpalette(np.round(255 * np.vstack([tints, cube])).astype(np.uint8).tobytes())
    return palette


_PALETTE = _palette()


class Picture:
    """Turn a figure into one PNG after another, redrawing only its ``animated`` artists."""

    def __init__(self, figure: Figure) -> None:
        figure.set_dpi(DENSITY * WIDTH / figure.get_figwidth())
        canvas: Any = FigureCanvasAgg(figure)
        canvas.draw()
        self._canvas, self._background = canvas, canvas.copy_from_bbox(figure.bbox)
        moving = [part for ax in figure.axes for part in ax.get_children() if part.get_animated()]
        self.moving = sorted(moving, key=Artist.get_zorder)
        self.pixels: tuple[int, int] = canvas.get_width_height()

    def background(self) -> Image.Image:
        """Return the picture without its moving parts."""
        self._canvas.restore_region(self._background)
        return self._indexed()

    def gutters(self) -> list[int]:
        """Return the columns of pixels, between panels, at which the picture can be cut."""
        axes = sorted(self._canvas.figure.axes, key=lambda ax: ax.bbox.x0)
        starts = [(ax.get_tightbbox() or ax.bbox).x0 for ax in axes]  # with their labels
        cuts = []
        for k, ax in enumerate(axes[1:], start=1):
            left, cut = max(axes[:k], key=lambda other: other.bbox.x1), int(min(starts[k:])) - 1
            is_margin = ax.get_ylim() == left.get_ylim() and not ax.get_yticklabels()
            if cut > left.bbox.x1 and not is_margin:
                cuts.append(cut)
        return cuts

    def png(self) -> bytes:
        """Draw the moving parts, as they are now, over the stored background."""
        self._canvas.restore_region(self._background)
        for part in self.moving:
            if type(part) is not Line2D or np.size(part.get_xdata()):
                self._canvas.figure.draw_artist(part)
        # Compression is the main cost of a frame. One byte a pixel, run-length coded, is
        # several times quicker than full colour and looks the same.
        file = io.BytesIO()
        self._indexed().save(file, "png", compress_level=1, compress_type=zlib.Z_RLE)
        return file.getvalue()

    def _indexed(self) -> Image.Image:
        image = Image.frombytes("RGB", self.pixels, self._canvas.buffer_rgba(), "raw", "RGBX")
        return image.quantize(palette=_PALETTE, dither=Image.Dither.NONE)
