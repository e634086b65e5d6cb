"""What the kernel sends after a change, and in what order."""

from types import SimpleNamespace

import pytest

import mclab as mc
from mclab.explore import base


@pytest.fixture
def watched(monkeypatch):
    """An `lcg` explorer on a clock that the test moves, with a list of what it sends."""
    clock, sent = SimpleNamespace(now=0), []

    def sleep(seconds):
        clock.now += seconds
        sent.append("quiet")

    clock.monotonic, clock.sleep = lambda: clock.now, sleep
    monkeypatch.setattr(base, "time", clock)
    explorer = mc.explore.lcg("RANDU")
    widgets = [("picture", screen) for screen in explorer._screens]
    for name, widget in [*widgets, ("menu", explorer.controls["preset"])]:
        monkeypatch.setattr(widget, "_send", lambda *_, name=name, **__: sent.append(name))
    return explorer, clock, sent


def test_after_a_single_change_the_picture_goes_first_and_alone(watched):
    explorer, clock, sent = watched
    clock.now += 1
    explorer.controls["a"].value = 5
    assert sent == ["picture", "quiet", "menu"]


def test_a_drag_waits_only_after_its_first_picture(watched):
    explorer, clock, sent = watched
    clock.now += 1
    for angle in range(40, 60):
        explorer.controls["angle"].value = angle
        clock.now += 0.1  # a slow browser
    assert sent == ["picture", "quiet"] + 19 * ["picture"]


def test_an_interrupt_during_the_wait_loses_nothing(watched):
    explorer, clock, sent = watched

    def interrupt(_):
        raise KeyboardInterrupt

    clock.now, clock.sleep = 1, interrupt
    with pytest.raises(KeyboardInterrupt):
        explorer.controls["a"].value = 1
    assert sent == ["picture", "menu"]
    assert explorer.stats["period"] == 1


def test_only_a_control_that_the_kernel_has_changed_is_echoed(watched, monkeypatch):
    explorer, clock, sent = watched
    box = explorer.controls["a"]
    monkeypatch.setattr(box.comm, "send", lambda data, **_: sent.append(data))
    box.set_state({"value": 5})  # as a message from the browser does
    assert sent == ["picture", "menu"]
    explorer.controls["preset"].value = "toy"
    clock.now, sent[:] = 1, []
    box.set_state({"value": 7})
    assert sent[:3] == ["picture", "quiet", "menu"]
    assert (sent[-1]["method"], sent[-1]["state"]) == ("echo_update", {"value": 7})
