"""Sliders and menus that keep exactly the value they are given, or refuse it."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import ipywidgets as widgets
import numpy as np
import traitlets

from mclab._inputs.arguments import count, number

# The round numbers in one decade, at three levels of detail.
COARSE = (1, 1.5, 2, 3, 5, 7)
MEDIUM = (*np.arange(20, 40) / 20, *np.arange(20, 50) / 10, *np.arange(20, 40) / 4)
FINE = (*np.arange(50, 100) / 50, *np.arange(40, 100) / 20, *np.arange(50, 100) / 10)


def steps(low: float, high: float, step: float) -> list[float]:
    """Return evenly spaced stops for a slider, both ends included."""
    return [round(low + k * step, 10) + 0.0 for k in range(round((high - low) / step) + 1)]


def log_steps(low: float, high: float, marks: Sequence[float] = MEDIUM) -> list[float]:
    """Return the round numbers from `low` to `high`, about evenly spaced on a log scale.

    Examples
    --------
    >>> log_steps(0.5, 3, COARSE)
    [0.5, 0.7, 1.0, 1.5, 2.0, 3.0]
    """
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    stops = [float(f"{mark}e{decade}") for decade in decades for mark in marks]
    return [stop for stop in stops if low * (1 - 1e-9) <= stop <= high * (1 + 1e-9)]


def counts(low: int, high: int) -> list[int]:
    """Return round sample sizes from `low` to `high`."""
    return [round(stop) for stop in log_steps(low, high, COARSE)]


def show(value: object) -> str:
    """Write a control's value as a person would."""
    if isinstance(value, float):
        return f"{value:,.10g}"
    return f"{value:,}" if type(value) is int else str(value)


class _LateEcho(widgets.Widget):  # type: ignore[misc]
    """A control that echoes the browser's change after the picture, so as not to delay that.

    Without any echo, a value that the kernel sent while the user's was on its way would stay shown.
    So a control that the kernel has never changed needs none, and its drags are quicker for that.
    """

    _sent: frozenset[str] = frozenset()

    def send_state(self, key: Any = None) -> None:
        self._sent = self._sent.union([key] if isinstance(key, str) else key or ())
        super().send_state(key)

    def set_state(self, sync_data: dict[str, Any]) -> None:
        super().set_state(sync_data)
        late = [key for key in sync_data if key in self._sent]
        if late and self.comm is not None:
            state = self.get_state(late)
            self.comm.send({"method": "echo_update", "state": state, "buffer_paths": []})


class _Handle(_LateEcho, widgets.SelectionSlider):  # type: ignore[misc]
    index = traitlets.Int(0).tag(sync=True, echo_update=False)


class NumberBox(_LateEcho, widgets.BoundedIntText):  # type: ignore[misc]
    """A box for a whole number."""

    value = traitlets.CInt(0).tag(sync=True, echo_update=False)


class Slider(widgets.Box):  # type: ignore[misc]
    """A slider that moves between round numbers, and takes any value between, typed or from code.

    (In the browser, ipywidgets' own ``FloatSlider`` rounds its value to a step and sends the
    rounded value back, so that M = 1.5203 would silently turn into a too small 1.52.)

    Parameters
    ----------
    name : str
        The keyword that sets it, for error messages.
    value : float, int or str
        Where it starts.
    stops : iterable
        Increasing numbers, which may be followed by a word such as ``"normal"``. If they are
        all ints, only whole numbers are accepted.
    label : str, optional
        The text beside it, if that is not `name`.

    Examples
    --------
    >>> slider = Slider("M", 1.5203, steps(1, 2, 0.5))
    >>> slider.value, slider.stops
    (1.5203, [1.0, 1.5, 1.5203, 2.0])
    """

    value = traitlets.Any()
    disabled = traitlets.Bool(False)

    def __init__(self, name: str, value: Any, stops: Iterable[Any], label: str = "") -> None:
        super().__init__(_dom_classes=["mclab-slider"])
        self.name, self.label = name, label or name
        self.children: tuple[Any, ...] = ()
        self._placing = False
        self.reset(value, stops)
        handle = _Handle(options=self._options(), value=self.value, description=self.label)
        handle.observe(self._on_move, "value")
        box = widgets.Text(continuous_update=False, placeholder=self._ends())  # see page.js
        box.add_class("mclab-typed").observe(self._on_typing, "value")
        self.children = (handle, box)

    def reset(self, value: Any, stops: Iterable[Any], label: str = "") -> None:
        """Give the slider a new value and range, and perhaps a new label."""
        self.stops, self.label = list(stops), label or self.label
        self.min, self.max = self.stops[0], self.stops[-1]
        self._passing: list[float] = []
        self.value = value
        self._place_handle()

    def follow(self, value: float) -> None:
        """Take a computed value, even one beyond the range. Its stop lasts until the next."""
        lasting = self.lasting_stops
        self.reset(value, sorted({*lasting, value}))
        self._passing = [] if value in lasting else [value]

    @property
    def lasting_stops(self) -> list[Any]:
        """The stops, without one that `follow` has added."""
        return [stop for stop in self.stops if stop not in self._passing]

    @property
    def is_following(self) -> bool:
        """Whether the value is one that `follow` has added."""
        return self.value in self._passing

    def complain(self, message: str) -> None:
        """Show a message under the slider; an empty one removes it."""
        self.children[1].description = message

    def _numbers(self) -> list[Any]:
        return [stop for stop in self.stops if not isinstance(stop, str)]

    def _ends(self) -> str:
        return f"{self.stops[0]:.10g} {self._numbers()[-1]:.10g}"

    def _allowed(self) -> str:
        numbers = self._numbers()
        words = "".join(f" or {word!r}" for word in self.stops[len(numbers) :])
        return f"from {show(numbers[0])} to {show(numbers[-1])}{words}"

    def _options(self) -> tuple[tuple[str, Any], ...]:
        return tuple((show(stop), stop) for stop in self.stops)

    @traitlets.validate("value")
    def _check(self, proposal: Any) -> Any:
        value, numbers = proposal["value"], self._numbers()
        if isinstance(value, str) and value in self.stops:
            return value
        if isinstance(value, str) or not numbers[0] <= number(value, self.name) <= numbers[-1]:
            raise ValueError(f"{self.name} must be {self._allowed()}, not {value!r}.")
        if isinstance(numbers[0], int):
            return count(value, self.name, minimum=numbers[0])
        return float(value)

    def _on_move(self, change: Any) -> None:
        if not self._placing:
            self.value = change["new"]

    def _on_typing(self, change: Any) -> None:
        if not change["new"]:
            return
        self.children[1].value = ""  # so that the same text can be sent again
        self.complain("")
        try:
            self.value = _read(change["new"])
        except ValueError:
            kind = "a whole number" if isinstance(self.stops[0], int) else "a number"
            self.complain(f"{self.label} must be {kind} {self._allowed()}.")

    @traitlets.observe("value", "disabled")
    def _on_value(self, _: Any) -> None:
        self._place_handle()

    def _place_handle(self) -> None:
        if self.value not in self.stops:
            self.stops.insert(sum(stop < self.value for stop in self._numbers()), self.value)
        if not self.children:
            return
        (handle, box), index = self.children, self.stops.index(self.value)
        self._placing = True  # new options send a SelectionSlider to its first one for a moment
        try:
            if [stop for _, stop in handle.options] != self.stops:
                last = len(handle.options) - 1  # the browser sets the index before the options
                with handle.hold_sync():
                    handle.options, handle.index = self._options(), min(index, last)
                box.placeholder = self._ends()
            handle.index, handle.description, handle.disabled = index, self.label, self.disabled
        finally:
            self._placing = False


def _read(text: str) -> float | str:
    """Return the number that was typed, or else the word. A comma only separates thousands."""
    text = text.strip().lower().replace("\N{MINUS SIGN}", "-")
    try:
        return float(re.sub(r"(?<=\d)(?<!^0),(?=\d{3}(?!\d))", "", text))
    except ValueError:
        return text


def tick_box(name: str, value: object, tooltip: str) -> Any:
    """Return a box that is ticked or not."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    box = widgets.Checkbox(bool(value), description=name, indent=False)
    box.set_trait("tooltip" if box.has_trait("tooltip") else "description_tooltip", tooltip)
    return box


def menu(name: str, value: object, options: Iterable[str], *, moves_axes: bool = True) -> Any:
    """Return a drop-down menu. If it `moves_axes`, each choice runs the explorer's setup again."""
    options = list(options)
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}, not {value!r}.")
    widget = widgets.Dropdown(options=options, value=value, description=name)
    widget.moves_axes = moves_axes
    return widget


def _family(widget: Any) -> Iterator[Any]:
    """Yield all that belongs to a widget, and then the widget itself."""
    for child in getattr(widget, "children", ()):
        yield from _family(child)
    yield from filter(None, (getattr(widget, "style", None), widget.layout, widget))


def close(widget: Any) -> None:
    """Close a widget and all that belongs to it; ipywidgets keeps whatever is left open."""
    for part in _family(widget):
        part.close()


def reopen(widget: Any) -> None:
    """Undo `close`, so that the widget can be shown again."""
    for part in _family(widget):
        part.open()
