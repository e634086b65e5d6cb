"""A curve's name hides no curve."""

import itertools

import pytest

import mclab as mc


def hidden(label, curves):
    """Count the points of the curves that lie under a label."""
    box = label._text.get_window_extent()
    return sum(box.count_contains(c.get_transform().transform(c.get_xydata())) for c in curves)


@pytest.mark.parametrize("target", ["normal", "beta", "ripple"])
def test_neither_name_hides_the_target_or_the_envelope(target):
    explorer = mc.explore.rejection(target)
    explorer._picture.png = lambda: b""
    curves = [line for line in explorer.main.lines if line.get_linewidth() == 3]
    assert len(curves) == 2
    scales, Ms = (explorer.controls[name].stops for name in ("scale", "M"))
    for scale, M in itertools.product(scales[:: len(scales) // 6], Ms[:: len(Ms) // 8]):
        explorer.controls["scale"].value, explorer.controls["M"].value = scale, M
        for label in (explorer.f_label, explorer.envelope_label):
            assert hidden(label, curves) == 0, (scale, M)


def test_no_name_in_sir_hides_a_curve_or_another_name():
    explorer = mc.explore.sir(pool=100, size=10)
    explorer._picture.png = lambda: b""
    panel = explorer.proposal.axes
    curves = [line for line in panel.lines if line.get_linewidth() == 3]
    assert (len(curves), len(panel.texts)) == (2, 3)
    for scale, centre in itertools.product([0.3, 0.5, 0.8, 1, 1.3, 2, 4, 10], range(-4, 5)):
        explorer.controls["scale"].value, explorer.controls["centre"].value = scale, centre
        for label in (explorer.f_label, explorer.g_label):
            assert hidden(label, curves) == 0, (scale, centre)
        boxes = [text.get_window_extent() for text in panel.texts]
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2)), (scale, centre)
