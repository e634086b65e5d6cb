"""A subclass of a released explorer still finds the parts that it had."""

import json

import numpy as np
import pytest
from releases import HERE, RELEASES

import mclab as mc

ATTRIBUTES = {
    f"{release}-{name}": (name, attributes.split())
    for release in RELEASES
    for name, attributes in json.loads((HERE / release / "explorers.json").read_bytes()).items()
}


@pytest.mark.parametrize(("name", "attributes"), ATTRIBUTES.values(), ids=ATTRIBUTES)
def test_an_explorer_keeps_its_attributes(name, attributes):
    explorer = getattr(mc.explore, name)()
    assert [each for each in attributes if not hasattr(explorer, each)] == []


def test_a_subclass_of_sir_can_show_rejection_beside_it():
    class Both(mc.explore.sir):
        def setup(self, figure):
            super().setup(figure)
            for part in (self.kept, self.acceptance, self.accepted):
                part.set_visible(True)

    explorer = Both(scale=2, pool=2_000)
    assert explorer.png != mc.explore.sir(scale=2, pool=2_000).png
    scales, rates = explorer.acceptance.get_data()
    assert rates == pytest.approx(np.where(scales >= 1, 1 / scales, 0))
    assert explorer.accepted.get_ydata()[0] == explorer.stats["accepted"] / 2_000


def test_the_hits_of_tail_shift_are_still_styled_and_read_as_a_line():
    class Red(mc.explore.tail_shift):
        def setup(self, figure):
            super().setup(figure)
            self.hits.set_color("red")

    explorer = Red(theta=5, n=100)
    assert explorer.png != mc.explore.tail_shift(theta=5, n=100).png
    assert len(explorer.hits.get_xdata()) == explorer.stats["hits"]
    assert explorer.hits.get_xdata().min() > 5


@pytest.mark.parametrize("marker", ["^", "s"])
def test_a_lattice_subclass_keeps_its_own_marker(marker):
    class Marked(mc.explore.lcg):
        def setup(self, figure):
            super().setup(figure)
            self.pairs.set_marker(marker)

    explorer = Marked()
    for explorer.controls["preset"].value, usual in (("RANDU", "s"), ("toy", "o"), ("MINSTD", "s")):
        assert (explorer.pairs.get_marker(), explorer.triples.get_marker()) == (marker, usual)
