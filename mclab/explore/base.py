"""What all explorers share: controls in, a picture and a readout out."""

import base64
import functools
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, TypeVar

import ipywidgets as widgets
import matplotlib.style
import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from mclab._inputs.arguments import Seed, count
from mclab.explore import cells, page, parts
from mclab.explore.controls import Slider, close, reopen, show
from mclab.explore.page import Readout
from mclab.explore.picture import WIDTH, Picture
from mclab.explore.stepping import Stepper
from mclab.style import RC

SEED = 1  # the default, so that a lecture shows the picture that its text describes

# Whatever the kernel says after a picture, even that it is idle, competes with that picture in the
# browser. So it keeps quiet for a moment, unless changes come as quickly as they do in a drag.
QUIET, DRAG = 0.03, 0.15  # seconds

_NOT_CONTROLS = ("seed", "draws_shown")

Result = TypeVar("Result")


def depends_on(*names: str) -> Callable[[Callable[[Any], Result]], Callable[[Any], Result]]:
    """Keep a method's last result until one of the named controls changes.

    Name ``"seed"`` too if the method uses random numbers, and ``"draws_shown"`` if it uses that.
    """

    def decorate(method: Callable[[Any], Result]) -> Callable[[Any], Result]:
        @functools.wraps(method)
        def remembering(self: "Explorer") -> Result:
            key = [getattr(self, name) if name in _NOT_CONTROLS else self[name] for name in names]
            if method not in self._memory or self._memory[method][0] != key:
                self._memory[method] = key, method(self)
            result: Result = self._memory[method][1]
            return result

        return remembering

    return decorate


class Explorer(ABC):
    """A picture that follows its controls. A subclass writes `setup` and `update`.

    To offer Step, Play and All it also writes `total_draws`, and its `update` uses only the first
    `draws_shown` draws.

    Parameters
    ----------
    controls : dict
        Widgets by name. ``self[name]`` is a control's current value.
    rng : int, Generator or None
        Where the random numbers come from; None for fresh ones.

    Attributes
    ----------
    controls : dict
        Set ``controls[name].value`` to move a control from code.
    buttons : dict
        ``"new"`` draws new random numbers and ``"reveal"`` shows the best setting.
        ``"step"``, ``"play"`` and ``"all"`` decide how many draws are shown.
    error : BaseException or None
        What went wrong, if the last change could not be drawn.
    """

    alt = ""  # what the picture shows, for a reader who cannot see it
    size = (9.0, 3.9)  # inches, of which the page keeps only the ratio
    is_random = True  # whether to offer "New draws"
    has_optimum = True  # whether to offer "Reveal"
    slowness = 1  # how many times as long as usual Play stays on each picture
    # For the web edition, which replays recorded settings. See docs/publishing.md.
    web_stops: Sequence[Mapping[str, Any]] = ()  # grids of values by control; by default, derived
    web_steps: Sequence[Mapping[str, Any]] = ()  # where Step works too, as changes to the opening

    def __init__(self, controls: dict[str, Any], *, rng: Seed = SEED) -> None:
        self.controls = controls
        self.buttons: dict[str, Any] = {}
        self.error: BaseException | None = None
        self.seed = int(np.random.default_rng(rng).integers(2**62))
        self._memory: dict[Any, tuple[list[Any], Any]] = {}
        self._picture: Picture | None = None
        self._made_by_setup: set[str] = set()
        self._adapting = self._drawing_still = False
        self._lock = threading.RLock()  # JupyterLab serves widgets and cells in different threads
        self._stepper: Stepper | None = None
        self._prepare()
        self._png, self._readout = self._render()
        self._lay_out()
        for name, control in controls.items():
            control.observe(functools.partial(self._on_change, name), "value")
        cells.hold(self)

    @abstractmethod
    def setup(self, figure: Figure) -> None:
        """Draw all that no slider changes, and make the moving parts (see `parts`)."""

    @abstractmethod
    def update(self) -> Readout:
        """Give the moving parts their data for the current settings, and say what they show."""

    def adapt(self, name: str) -> None:  # noqa: B027
        """Adjust other controls after the control `name` has changed, if they depend on it."""

    def _prepare(self) -> None:  # noqa: B027
        """Adjust controls that depend on others, before the first picture."""

    def total_draws(self) -> int:
        """Return how many draws the finished picture has, or 0 for no Step, Play and All."""
        return 0

    def step_name(self) -> str:
        """Return what to call the latest step, at the start of its arithmetic."""
        return f"Draw {self.draws_shown:,}"

    @property
    def is_stepping(self) -> bool:
        """Whether Step or Play is showing the draws one by one, so the latest should stand out."""
        return self._stepper is not None and self._stepper.count is not None

    @property
    def draws_shown(self) -> int:
        """How many draws the picture should show now, from 1 to `total_draws`."""
        stepped = self._stepper and self._stepper.count
        return min(stepped or self.total_draws(), self.total_draws())

    def step_to(self, draws: int | None) -> None:
        """Show the picture that this many presses of Step give, or for None the finished one."""
        if self._stepper is None:
            raise TypeError(f"The {type(self).__name__} explorer has no Step, Play and All.")
        if draws is not None:
            draws = count(draws, "draws", minimum=1, maximum=self.total_draws())
        self._stepper.go_to(draws)

    def __getitem__(self, name: str) -> Any:
        return self.controls[name].value

    def __repr__(self) -> str:
        return f"{type(self).__name__} explorer with {self._settings()}"

    def generator(self) -> np.random.Generator:
        """Return a generator that repeats the same numbers until "New draws" is pressed."""
        return np.random.default_rng(self.seed)

    @property
    def revealed(self) -> bool:
        """Whether "Reveal" is switched on, as it always is for the still picture."""
        return "reveal" in self.buttons and (self.buttons["reveal"].value or self._drawing_still)

    @property
    def png(self) -> bytes:
        """The current picture."""
        self._check_current()
        return self._png

    @property
    def readout(self) -> Readout:
        """The verdict and the figures under the current picture."""
        self._check_current()
        return self._readout

    @property
    def stats(self) -> dict[str, float]:
        """The numbers in the readout, by name."""
        return {name: np.asarray(value).item() for name, value in self.readout.stats.items()}

    def close(self) -> None:
        """Remove the explorer from the page and let its memory go. It can be shown again."""
        with self._lock:
            if self._stepper:
                self._stepper.pause()
            close(self.widget)
            for screen in self._screens:
                screen.value = ""
            for name in self._made_by_setup:
                vars(self).pop(name, None)
            self._picture, self._memory = None, {}

    def _check_current(self) -> None:
        if self.error is not None:
            raise RuntimeError(f"The explorer failed at {self._settings()}.") from self.error

    def _settings(self) -> str:
        return ", ".join(f"{name} = {show(self[name])}" for name in self.controls)

    def _render(self) -> tuple[bytes, Readout]:
        picture, readout = self._update_picture()
        return picture.png(), readout

    def _update_picture(self) -> tuple[Picture, Readout]:
        if self._picture is None:
            before = set(vars(self))
            with matplotlib.style.context(["default", RC]):
                self.figure = Figure(figsize=self.size, layout="constrained")
                self.setup(self.figure)
                parts.make_room_for_title(self.figure)
                self._picture = Picture(self.figure)
            self._made_by_setup |= set(vars(self)) - before
        readout = self.update()
        if not self.is_stepping:
            readout = replace(readout, draw="")
        elif readout.draw:
            marks = [part for part in vars(self).values() if isinstance(part, parts.Latest)]
            where = ", off the picture" if any(mark.is_outside for mark in marks) else ""
            readout = replace(readout, verdict=f"{self.step_name()}{where}: {readout.draw}")
        return self._picture, readout

    def _on_change(self, name: str, _: Any = None) -> None:
        with self._lock, ExitStack() as after_the_frame:
            if getattr(self.controls.get(name), "moves_axes", False):
                self._picture = None
            if self._adapting:
                return
            for control in self.controls.values():  # news of them would delay the picture
                after_the_frame.enter_context(control.hold_sync())
            if time.monotonic() - self._sent_at > DRAG:
                after_the_frame.callback(time.sleep, QUIET)
            try:
                self._adapting = True
                self.adapt(name)
                self._png, self._readout = self._render()
                self.error = None
            except (Exception, KeyboardInterrupt) as error:
                # An exception that left a callback would show nothing in the notebook.
                self.error = error
                cause = f"{type(error).__name__}: {error}".removesuffix(": ")
                self._readout = Readout(f"The picture is out of date. {cause}", trouble=True)
                if isinstance(error, KeyboardInterrupt):
                    raise
            finally:
                self._adapting = False
                self._send_frame()

    def _send_frame(self) -> None:
        self._frames += 1
        html = page.frame(self._frames, self._png, self.size, self._readout)
        self._screens[self._frames % 2].value = html
        self._sent_at = time.monotonic()
        for slider in self._sliders():
            slider.complain("")

    def _on_new_draws(self, _: Any) -> None:
        self.seed += 1
        self._on_change("new")

    def _sliders(self) -> list[Slider]:
        return [control for control in self.controls.values() if isinstance(control, Slider)]

    def _make_buttons(self) -> None:
        if self.total_draws():
            redraw = functools.partial(self._on_change, "step")
            self._stepper = Stepper(self.total_draws, redraw, self.slowness)
            self.buttons |= self._stepper.buttons
        if self.is_random:
            self.buttons["new"] = widgets.Button(description="New draws")
            self.buttons["new"].on_click(self._on_new_draws)
        if self.has_optimum:
            self.buttons["reveal"] = widgets.ToggleButton(description="Reveal")
            self.buttons["reveal"].observe(functools.partial(self._on_change, "reveal"), "value")
        for first in list(self.buttons.values())[:1]:
            first.add_class("mclab-right")

    def _lay_out(self) -> None:
        self._make_buttons()
        # The second row has the last three sliders, and the tick boxes that go with them.
        ticks = [c for c in self.controls.values() if isinstance(c, widgets.Checkbox)]
        second = self._sliders()[-3:] + ticks
        first = [c for c in self.controls.values() if c not in second] + [*self.buttons.values()]
        self._screens, self._frames = [widgets.HTML(), widgets.HTML()], 0
        self._send_frame()
        height, unseen = page.live(self.size, self.alt)
        rows = [widgets.HBox(row).add_class("mclab-row") for row in (first, second)]
        screen = widgets.Box(self._screens).add_class("mclab-screen")
        live = widgets.VBox([*rows, widgets.HTML(unseen), screen])
        self.widget = widgets.VBox([live.add_class("mclab-live").add_class(height)])
        self.widget.add_class("mclab-pane")

    def _still(self) -> bytes:
        """The picture for a reader who cannot try settings: it has the whole efficiency curve."""
        self._check_current()
        with self._lock:
            try:
                self._drawing_still = True
                return self._render()[0]
            finally:
                self._drawing_still = False

    def _ipython_display_(self) -> None:
        cells.hold(self)
        still = {"image/png": base64.b64encode(self._still()).decode(), "text/plain": self.alt}
        if self.widget.comm is None:
            self._send_frame()
            reopen(self.widget)
        view = {"version_major": 2, "version_minor": 0, "model_id": self.widget.model_id}
        caption = page.caption(self.readout, self._settings(), self.alt)
        for data, metadata in (
            ({"application/vnd.jupyter.widget-view+json": view}, {}),
            (still, {"image/png": {"alt": self.alt, "width": WIDTH}}),
            ({"text/html": caption, "text/plain": str(self.readout)}, {}),
        ):
            display(data, metadata=metadata, raw=True)  # type: ignore[no-untyped-call, unused-ignore]
