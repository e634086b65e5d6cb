"""Phrases and numbers that several explorers write in the same way."""

import math

from mclab._messages.text import with_error
from mclab.explore.exact import POOR
from mclab.explore.page import percent

CLOSE = 0.5  # the acceptance rate from which an envelope is said to fit closely
FEWEST_FOR_ERROR = 5  # the ESS from which a weighted mean is given a standard error


def rounded(x: float, unit: float = 1) -> str:
    """Write x to about a hundredth of `unit`.

    Examples
    --------
    >>> rounded(1.3219), rounded(5003.27, 30), rounded(-1e-9)
    ('1.32', '5003.3', '0.00')
    """
    places = max(2 - math.floor(math.log10(unit)), 0)
    return f"{round(x, places) + 0.0:.{places}f}"


def picked(weight: float, copies: int) -> str:
    """Say that SIR has picked a point, whose `weight` is in units of the mean weight.

    Examples
    --------
    >>> picked(1.93, copies=1)
    'with 1.9 times the mean weight: not picked before'
    >>> picked(120, copies=3)
    'with 120 times the mean weight: picked again (3 copies)'
    """
    times = f"{weight:,.0f}" if weight >= 9.95 else f"{weight:#.2g}"
    how_often = "not picked before" if copies == 1 else f"picked again ({copies:,} copies)"
    return f"with {times} times the mean weight: {how_often}"


def beside_exact(measured: float, exact: float) -> str:
    """Write a count and its exact value. An exact 0 means infinite variance, so none rounds to it.

    Examples
    --------
    >>> beside_exact(1310.2, 1322.9), beside_exact(4, 0.025), beside_exact(4, 0)
    ('1,310 (exact 1,323)', '4 (exact <1)', '4 (exact 0)')
    """
    return f"{measured:,.0f} (exact {'<1' if 0 < exact < 1 else format(exact, ',.0f')})"


def estimate(value: float, se: float, draws: int) -> str:
    """Write an estimate and its standard error, if there were `draws` enough to give one."""
    return with_error(value, se if draws > 1 else math.nan)


def weighted_estimate(value: float, se: float, ess: float, unit: float = 1) -> str:
    """Write a weighted mean. If a few draws have all the weight, their spread is no guide.

    Examples
    --------
    >>> weighted_estimate(7.6794, 0.0014, ess=1.01), weighted_estimate(7.6794, 0.14, ess=100)
    ('7.68 ± ?', '7.68 ± 0.14')
    """
    if ess < FEWEST_FOR_ERROR and not math.isnan(se):
        return f"{rounded(value, unit)} ± ?"
    return with_error(value, se if ess > 1.001 else math.nan)


def only(share: float) -> str:
    """Write a proportion that is too low.

    Examples
    --------
    >>> only(0.045), only(1e-9)
    ('only 4.5%', 'under 0.01%')
    """
    return f"only {percent(share)}".replace("only <", "under ")


def times(factor: float) -> str:
    """Write a ratio, however large or small.

    Examples
    --------
    >>> times(613_870.2), times(2.913), times(3.2e-21), times(math.nan)
    ('614,000×', '2.91×', '3.2e-21×', 'unknown')
    """
    if math.isnan(factor):
        return "unknown"
    return f"{float(f'{factor:.3g}'):,.0f}×" if 100 <= factor < 1e7 else f"{factor:.3g}×"


def accept_test(log_ratio: float, log_u: float) -> str:
    """Write rejection's test of u against f/(Mg), with enough digits to tell the two apart.

    Examples
    --------
    >>> accept_test(math.log(0.41), math.log(0.77))
    'f/(Mg) = 0.41, u = 0.77: rejected'
    >>> accept_test(math.log(0.4124), math.log(0.4103))
    'f/(Mg) = 0.412, u = 0.410: accepted'
    """
    ratio, u = math.exp(min(log_ratio, 700)), math.exp(log_u)
    places = next((k for k in range(2, 9) if round(ratio, k) != round(u, k)), 9)
    written = f"{ratio:.{places}f}" if ratio < 1000 else f"{ratio:.3g}"
    outcome = "accepted" if log_u < log_ratio else "rejected"
    return f"f/(Mg) = {written}, u = {u:.{places}f}: {outcome}"


def covered(name: str, rate: float, excess: float) -> str:
    """Give the verdict on a valid envelope, whose M is `excess` times the least valid one."""
    start = f"The envelope covers the {name}"
    if excess >= 1.1:
        return f"{start}: exact draws, but M is {times(excess)} what is needed."
    if rate < POOR:
        return f"{start} but fits badly: {only(rate)} are accepted."
    if rate < CLOSE:
        return f"{start} loosely: exact draws, but {percent(1 - rate)} are rejected."
    return f"{start} closely, and the draws are exact."
