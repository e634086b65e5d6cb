"""The words under an explorer's picture, and the HTML and CSS that lay everything out."""

import math
from dataclasses import dataclass, field
from html import escape

from mclab import style
from mclab.explore.picture import WIDTH


@dataclass(frozen=True)
class Readout:
    """What an explorer says about its current picture. All of it is shown as plain text.

    Attributes
    ----------
    verdict : str
        One line on what is happening.
    shown : dict
        Labels and formatted figures, such as ``{"accepted": "24.1% (exact 24.0%)"}``.
    stats : dict
        The same figures as numbers, by name.
    trouble : bool
        Whether the verdict is a warning.
    """

    verdict: str
    shown: dict[str, str] = field(default_factory=dict)
    stats: dict[str, float] = field(default_factory=dict)
    trouble: bool = False

    def __str__(self) -> str:
        return "\n".join([self.verdict, *(f"{key}: {text}" for key, text in self.shown.items())])

    def html(self) -> str:
        """Return the verdict over a row of figures."""
        colour, sign = (style.RED, "⚠ ") if self.trouble else (style.GREEN, "")
        figures = "".join(
            f'<span style="display:inline-block;margin-right:1.4em">{_text(label)} '
            f"<b>{_text(text)}</b></span> "
            for label, text in self.shown.items()
        )
        return (
            f'<div class="mclab-readout" style="border-left:6px solid {colour};padding:2px 10px;'
            f'font-size:17px;line-height:1.45"><div>{sign}{_text(self.verdict)}</div>'
            f"<div>{figures}</div></div>"
        )


def _text(text: str) -> str:
    # A dollar sign or a backslash in an element of its own cannot open a formula.
    return escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def percent(share: float) -> str:
    """Write a share as a percentage that is never rounded to a false 0%.

    Examples
    --------
    >>> percent(0.23995), percent(0.00297), percent(1e-9), percent(0)
    ('24.0%', '0.30%', 'under 0.01%', '0.0%')
    """
    if 0 < share < 1e-4:
        return "under 0.01%"
    return f"{share:.2%}" if 0 < share < 0.01 else f"{share:.1%}"


def with_error(value: float, se: float) -> str:
    """Write an estimate to the second digit of its standard error.

    Examples
    --------
    >>> with_error(7.93912, 0.0461), with_error(1e6 + 0.123, 3.21), with_error(1.5, math.nan)
    ('7.939 ± 0.046', '1000000.1 ± 3.2', 'too few draws')
    """
    if not 0 < se < math.inf:
        return "too few draws"
    digits = max(1 - math.floor(math.log10(se)), 0)
    return f"{value:.{digits}f} ± {se:.{digits}f}" if digits < 9 else f"{value:.6g} ± {se:.2g}"


def for_screen_readers(alt: str) -> str:
    """Return the picture's description as unseen text, since JupyterLab gives images no alt."""
    unseen = "position:absolute;width:1px;height:1px;overflow:hidden;clip-path:inset(50%)"
    return f'<span style="{unseen}">{_text(alt)}</span>'


# An explorer is three outputs: the live widget, a still picture and the still's caption. The
# widget's CSS hides the other two, and is gone with the widget when there is no kernel.
LIVE_CSS = f"""<style>
.jp-OutputArea-child:has(.mclab-live) + .jp-OutputArea-child,
.jp-OutputArea-child:has(.mclab-live) + * + .jp-OutputArea-child {{ display: none; }}
.mclab-live {{ width: {WIDTH}px; max-width: 100%; --jp-widgets-font-size: 16px; }}
.mclab-live > * {{ margin: 0; }}
.mclab-live > img {{ width: 100%; }}
.mclab-live .mclab-readout {{ min-height: 4.35em; font-variant-numeric: tabular-nums; }}
.mclab-live .mclab-row {{ flex-wrap: wrap; gap: 0 14px; }}
.mclab-live .mclab-row > * {{ width: auto; }}
.mclab-live .mclab-slider {{ flex: 1 1 270px; }}
.mclab-live .mclab-slider > * {{ width: 100%; }}
.mclab-live .widget-label {{ width: auto; }}
.mclab-live .widget-readout {{ min-width: 4em; max-width: none; font-weight: bold; }}
.mclab-live .widget-dropdown > select {{ flex-basis: auto; padding-right: 28px; }}
.mclab-live .widget-text input {{ width: 8.5em; }}
.mclab-live .mclab-row > .mclab-right {{ margin-left: auto; }}
</style>"""

# The caption's CSS hides "model not found", which is all that is left of a saved widget.
_STILL_CSS = (
    '<style>.jp-OutputArea-child:has(> [data-mime-type*="widget-view"])'
    ":has(+ * + * .mclab-still):not(:has(.mclab-live)) { display: none; }</style>"
)


def caption(readout: Readout, settings: str, alt: str) -> str:
    """Return the HTML that stands under the still picture."""
    note = f"A still picture, with {settings}. Run the cell to get the controls."
    return (
        f'<div class="mclab-still">{_STILL_CSS}{for_screen_readers(alt)}{readout.html()}'
        f"<p><i>{_text(note)}</i></p></div>"
    )
