"""A Matplotlib renderer that keeps what it is asked to draw, as tables that a page can replay.

A *layer* is what one artist draws: a list of marks. A *mark* is a style, a shape, and perhaps the
places at which the shape is repeated; or a style, an image and its corner. Text is an image.
Shapes and places are *rows* of 16-bit integers, with y running down. Nothing is stored twice.
"""

import base64
import io
import zlib
from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.path import Path
from matplotlib.transforms import Affine2D
from PIL import Image

GRAIN = 4  # a shape's points are rounded to this fraction of a pixel; places to whole pixels
FAR = 4000  # pixels beyond which a point is brought nearer, so that differences fit in 16 bits
_Agg: Any = RendererAgg  # which has no annotations
_CAPS = {"butt": "butt", "round": "round", "projecting": "square"}


class Table(dict[Hashable, int]):
    """Numbers each different thing in the order of first use."""

    def __missing__(self, thing: Hashable) -> int:
        self[thing] = len(self)
        return self[thing]


def png_address(image: Image.Image) -> str:
    """Return a picture as a data URL."""
    file = io.BytesIO()
    image.save(file, "png")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()


class Recorder(RendererBase):
    """Records artists for a picture of this size in pixels, snapped to pixels as Agg would."""

    def __init__(self, width: int, height: int, dpi: float) -> None:
        super().__init__()
        self.width, self.height, self.dpi = width, height, dpi
        self.rows, self.styles, self.layers, self.images = Table(), Table(), Table(), Table()
        self._packer = zlib.compressobj()
        self._packed: list[bytes] = []
        self._marks: list[tuple[Any, ...]] = []
        self._stamps: dict[Hashable, tuple[int, int, int]] = {}
        self._last: dict[Artist, tuple[Any, int]] = {}
        self._ruler = _Agg(1, 1, dpi)
        self._down = Affine2D().scale(1, -1).translate(0, height)

    def layer(self, artist: Any) -> int:
        """Record an artist as it is now, and return its layer's number."""
        view = artist.axes and artist.axes.viewLim.bounds
        if artist.stale or artist not in self._last or self._last[artist][0] != view:
            self._marks = []
            artist.draw(self)
            self._last[artist] = view, self.layers[tuple(self._marks)]
        return self._last[artist][1]

    def size(self) -> int:
        """Return about how many bytes the rows and images take, once packed."""
        return sum(map(len, self._packed)) + sum(len(str(image)) * 3 // 4 for image in self.images)

    def packed_rows(self) -> bytes:
        """End the recording, and return all the rows, one after another, in zlib's format."""
        return b"".join([*self._packed, self._packer.flush()])

    def get_canvas_width_height(self) -> tuple[float, float]:
        return self.width, self.height

    def points_to_pixels(self, points: Any) -> Any:
        return points * self.dpi / 72

    def draw_path(self, gc: Any, path: Any, transform: Any, rgbFace: Any = None) -> None:
        is_line = rgbFace is None
        path = path.cleaned(
            (transform + self._down).frozen(),
            remove_nans=True,
            clip=(-99, -99, self.width + 99, self.height + 99) if is_line else None,
            simplify=is_line and path.should_simplify,
            **self._snapping(gc),
        )
        if len(path) > 2:
            self._marks.append((self._style(gc, rgbFace), *self._shape(path)))

    def draw_markers(
        self,
        gc: Any,
        marker_path: Any,
        marker_trans: Any,
        path: Any,
        trans: Any,
        rgbFace: Any = None,
    ) -> None:
        reach = self.width / 2 + 99, self.height / 2 + 99
        places = np.floor((trans + self._down).transform(path.vertices) + 0.5)
        places = places[(abs(places - (self.width / 2, self.height / 2)) < reach).all(axis=1)]
        if not len(places):
            return
        snapping = self._snapping(gc)
        key = marker_path.vertices.tobytes(), marker_trans.to_values(), *snapping.values()
        if key not in self._stamps:
            flipped = (marker_trans + Affine2D().scale(1, -1)).frozen()
            shape = marker_path.cleaned(flipped, **snapping)
            off = (flipped + Affine2D().translate(0.3, 0.3)).frozen()  # so that snapping would show
            snapped = marker_path.cleaned(off, **snapping).vertices
            if np.array_equal(snapped, marker_path.cleaned(off, curves=True).vertices):
                shape = shape.transformed(Affine2D().translate(0.5, 0.5))  # to a pixel's centre
            self._stamps[key] = self._shape(shape)
        x, y = places[np.argsort(places[:, 0], kind="stable")].T  # small steps pack well
        style = self._style(gc, rgbFace, spill=1)  # Agg clips markers a pixel later than lines
        self._marks.append((style, *self._stamps[key], *map(self._row, (x, y))))

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        """Keep Agg's own picture of the words, since it fits letters to the pixels."""
        key = s, hash(prop), angle, ismath, tuple(gc.get_rgb())
        if key not in self._stamps:
            reach = int(sum(self.get_text_width_height_descent(s, prop, ismath))) + 4
            agg = _Agg(2 * reach, 2 * reach, self.dpi)
            ink = agg.new_gc()
            ink.set_foreground(gc.get_rgb())
            agg.draw_text(ink, reach, reach, s, prop, angle, ismath, mtext)
            image = Image.fromarray(np.array(agg.buffer_rgba()))
            box = image.getbbox() or (0, 0, 1, 1)
            number = self.images[png_address(image.crop(box))]
            self._stamps[key] = number, box[0] - reach, box[1] - reach
        number, right, down = self._stamps[key]
        self._marks.append((self._style(gc, None), number, (round(x) + right, round(y) + down)))

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        return self._ruler.get_text_width_height_descent(s, prop, ismath)

    def draw_image(self, gc: Any, x: float, y: float, im: Any, transform: Any = None) -> None:
        image = self.images[png_address(Image.fromarray(np.asarray(im)[::-1]))]
        corner = int(x), self.height - int(y) - len(im)
        self._marks.append((self._style(gc, None), image, corner))

    def draw_gouraud_triangles(self, *_: Any, **__: Any) -> None:
        raise ValueError("Shaded triangles cannot be replayed.")

    def _snapping(self, gc: Any) -> dict[str, Any]:
        width = self.points_to_pixels(gc.get_linewidth()) if gc.get_rgb()[3] else 0
        return {"curves": True, "snap": gc.get_snap(), "stroke_width": width}

    def _style(self, gc: Any, face: Any, spill: int = 0) -> int:
        if gc.get_hatch() or gc.get_clip_path()[0] is not None:
            raise ValueError("Hatching, and clipping to other than a box, cannot be replayed.")
        if face is not None and (len(face) == 3 or gc.get_forced_alpha()):
            face = (*face[:3], gc.get_alpha())
        offset, dashes = gc.get_dashes()
        box = gc.get_clip_rectangle()
        if box is not None:
            left, bottom, right, top = (round(edge) for edge in box.extents)
            box = left, self.height - top, right - left + spill, top - bottom + spill
        lengths = gc.get_linewidth(), offset or 0, *(() if dashes is None else dashes)
        width, offset, *dashes = (round(self.points_to_pixels(float(x)), 2) for x in lengths)
        pen = width, _CAPS[gc.get_capstyle()], gc.get_joinstyle(), offset, tuple(dashes)
        return self.styles[_colour(face), _colour(gc.get_rgb()) if width else None, box, *pen]

    def _shape(self, cleaned: Any) -> tuple[int, int, int]:
        """Return the rows of x, y and Matplotlib's codes for a path that ends in a STOP."""
        points, codes = cleaned.vertices[:-1], cleaned.codes[:-1]
        x, y = GRAIN * np.clip(points[codes != Path.CLOSEPOLY], -FAR, FAR).T
        return self._row(x), self._row(y), self._row(codes)

    def _row(self, numbers: Any) -> int:
        """Store the steps between numbers, as 0, -1, 1, ... → 0, 1, 2, ..., low bytes first."""
        whole = np.rint(numbers).astype("<i2")
        whole[1:] -= whole[:-1].copy()
        row = ((whole << 1) ^ (whole >> 15)).view(np.uint8).reshape(-1, 2).T.tobytes()
        if row not in self.rows:
            self._packed.append(self._packer.compress(row))
        return self.rows[row]


def _colour(rgba: Any) -> str | None:
    if rgba is None or not rgba[3]:
        return None
    return "#" + "".join(f"{round(255 * float(part)):02x}" for part in rgba)
