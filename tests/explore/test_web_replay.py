"""Recorded explorers in Chromium show what Python shows. benchmarks/web.py has the full size."""

import pytest
from web_harness import Replay, browser, pixels, unlike, write_page  # noqa: F401

import mclab as mc
from mclab.explore.controls import show
from mclab.explore.web import recording
from mclab.explore.web.remote import Remote

FEW = 40  # pixels of about 670,000; one stray dot in an efficiency panel has over 80
MOVES = {
    "lcg": ("angle", 58),
    "inversion": ("u", 0.99),
    "integration": ("dimension", 6),
    "rejection": ("scale", 1),
    "tail_shift": ("theta", 5),
    "weights": ("scale", 0.5),
    "sir": ("centre", 3),
    "prior": ("mean", 0.8),
    "stomach_cancer": ("scale", 3),
    "adaptive": ("scale", 1),
    "metropolis": ("scale", 3),
    "gibbs": ("rho", 0.5),
    "smc": ("moves", 0),
}


@pytest.fixture
def replayed(browser, tmp_path, monkeypatch):  # noqa: F811
    """Record an explorer at a few stops, with three steps, and open it from the disk."""
    monkeypatch.setattr(recording, "step_counts", lambda total: [1, 2, total] if total else [])
    monkeypatch.setattr(recording, "NEW_DRAWS", 1)
    page, errors = browser.new_page(), []
    page.on("pageerror", lambda error: errors.append(error))

    def replay(explorer, *grids):
        explorer.web_stops, explorer.web_steps = grids, ()
        remote = Remote(explorer)
        page.goto(write_page(tmp_path, recording.record(remote, [remote.chosen()])))
        return Replay(page)

    yield replay
    page.close()
    assert errors == []


def assert_alike(web, python):
    assert web.words_match(python), (web.text("words"), str(python.readout))
    assert unlike(web.pixels(), pixels(python.png)) < FEW


def test_every_explorer_is_compared():
    kinds = {kind for kind in vars(mc.explore).values() if hasattr(kind, "web_stops")}
    assert {getattr(mc.explore, name) for name in MOVES} == kinds - {mc.explore.Explorer}


@pytest.mark.parametrize("name", MOVES)
def test_pictures_and_numbers_match_python(replayed, name):
    (slider, value), make = MOVES[name], getattr(mc.explore, name)
    web, python = replayed(make(), {slider: [value]}), make()
    opening, seed = python.png, python.seed
    if "step" in python.buttons:
        web.press("Step", times=2)
        python.step_to(2)
        assert_alike(web, python)
        web.press("All")
        python.step_to(None)
    if "new" in python.buttons:
        web.press("New draws")
        python.buttons["new"].click()
        assert_alike(web, python)
    web.slide(slider, show(value))  # which returns to the first random numbers
    python.seed, python.controls[slider].value = seed, value
    assert_alike(web, python)
    assert unlike(web.pixels(), pixels(opening)) > 5 * FEW  # so the comparison can fail
    if "reveal" in python.buttons:
        web.press("Reveal")
        python.buttons["reveal"].value = True
        assert_alike(web, python)


# From every setting, try each slider's next stop on either side. Where a setting is recorded that
# differs in that slider alone, it must go to the nearest such. M and log M follow "tight".
WRONG_MOVES = """({explorer}) => {
    const {position, inputs, recording: {controls, settings}} = explorer;
    const tight = controls.findIndex(({name}) => name === "tight");
    const isLed = (s, k) => /^(log_)?M$/.test(controls[k].name) && s.texts[tight] === "True";
    const wrong = [];
    let tried = 0;
    explorer.draw = () => {};
    inputs.forEach((input, k) => {
        if (input?.kind !== "slider") return;
        const rest = (s) => String(s.values.map((value, j) => j === k || isLed(s, j) ? "" : value));
        const lines = Map.groupBy(settings.filter((s) => !isLed(s, k)), rest);
        for (const [others, line] of lines) for (const from of line) {
            const values = [...new Set(line.map((s) => s.values[k]))].sort((a, b) => a - b);
            if (values.length < 2) continue;
            position.go(from);
            const stops = position.stops(k);
            for (const way of [-1, 1]) {
                const next = (all) => all[all.indexOf(from.values[k]) + way];
                position.go(from);
                if (next(stops) !== undefined) explorer.move(k, next(stops));
                const to = position.setting;
                tried++;
                if (rest(to) !== others || to.values[k] !== (next(values) ?? from.values[k]))
                    wrong.push([controls[k].name, from.texts, to.texts].join(" | "));
            }
        }
    });
    return [tried, wrong.slice(0, 5)];
}"""


@pytest.fixture
def all_stops(replayed, monkeypatch):
    """Open an explorer with all its own stops, and one picture that stands for them all."""
    frame, first = recording._Film._frame, []

    def same_frame(film, **state):
        first[:] = first or frame(film, **state)
        return first

    monkeypatch.setattr(recording._Film, "_frame", same_frame)
    return lambda explorer: replayed(explorer, *explorer.web_stops)


@pytest.mark.parametrize("name", MOVES)
def test_a_slider_moves_alone_wherever_that_is_recorded(all_stops, name):
    tried, wrong = all_stops(getattr(mc.explore, name)()).root.evaluate(WRONG_MOVES)
    assert tried > 100 and wrong == []


def test_lowering_a_tight_M_clears_the_box_and_keeps_the_scale(all_stops):
    web = all_stops(mc.explore.rejection(scale=1.5, tight=True))  # where M is 1.88, a stop
    for M, news in [("1.75", "Also changed: tight off."), ("1.53", ""), ("1.5", "")]:
        web.field("M").press("ArrowLeft")
        shown = [web.field(name).get_attribute("aria-valuetext") for name in ("scale", "M")]
        assert shown == ["1.5", M] and web.text("news") == news


def test_no_news_is_given_of_a_control_that_the_page_lacks(replayed):
    web = replayed(mc.explore.inversion(), {"law": ["exponential", "poisson"]})
    web.field("law").select_option(index=1)
    assert web.text("news") == "" and "mean (here 3)" in web.text("note")


def test_controls_that_lead_each_other_and_play(replayed):
    grids = {"scale": [1], "M": [1]}, {"proposal": ["cauchy", "t"], "scale": [1], "tight": [True]}
    web = replayed(mc.explore.rejection(), *grids)
    assert "can change target (here normal)" in web.text("note")
    web.slide("scale", "1")
    web.field("tight").check()
    assert web.field("M").get_attribute("aria-valuetext") == "1.5204"  # √(2π/e), rounded up
    web.field("proposal").select_option("t")
    assert web.words_match(mc.explore.rejection(proposal="t", scale=1, tight=True))

    web.press("Step")
    assert "Moved to proposal = cauchy, scale = 2, M = 4, tight off." in web.text("news")
    web.press("All")
    finished = web.text("words")
    web.page.clock.install()
    web.page.clock.pause_at(web.page.evaluate("Date.now()") / 1000 + 1000)
    web.press("Play")
    assert "Draw 1" in web.text("words")
    web.page.clock.run_for(150)
    web.press("Pause")
    web.page.clock.run_for(1000)
    assert "Draw 2" in web.text("words")
    web.press("All")
    web.press("Play")
    web.page.clock.run_for(1000)
    assert web.text("words") == finished and "Pause" not in web.text("buttons")


def test_squares_of_whole_pixels_stay_sharp(replayed):
    web, python = replayed(mc.explore.lcg("RANDU"), {"angle": [58]}), mc.explore.lcg("RANDU")
    web.slide("angle", "58")
    python.controls["angle"].value = 58
    assert_alike(web, python)
