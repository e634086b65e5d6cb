"""Checks on arguments, and the limits beyond which a request is refused at once."""

import math
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator | None

MAX_DRAWS = 10**8
MAX_DIMENSION = 1_000
MAX_NUMBERS = 2 * 10**8  # draws times dimension held at once: 1.6 GB


def count(value: object, name: str, *, minimum: int = 1, maximum: int = MAX_DRAWS) -> int:
    """Return `value` as an int, if it is a whole number within the limits (1e5 is one)."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a whole number, not {_shown(value)}.")
    if not isinstance(value, Integral) and not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, not {value}.")
    whole = int(math.floor(value)) if not isinstance(value, Integral) else int(value)
    if whole < minimum:
        raise ValueError(f"{name} must be at least {minimum:,}, not {whole:,}.")
    if whole > maximum:
        raise ValueError(f"{name} must be at most {maximum:,}, not {whole:,}.")
    return whole


def number(value: object, name: str, *, positive: bool = False) -> float:
    """Return `value` as a float, if it is one finite number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {_shown(value)}.")
    result = float(value)
    if not math.isfinite(result):
        raise ValueError(f"{name} must be finite, not {result}.")
    if positive and result <= 0:
        raise ValueError(f"{name} must be positive, not {result:g}.")
    return result


def real_array(values: Any, name: str) -> Array:
    """Return `values` as an array of doubles; text, None and complex numbers are refused."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries. Fill them in or drop them first.")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must be numbers in rows of equal length.") from None
    if array.dtype == object and all(isinstance(item, Real) for item in array.flat):
        return array.astype(float)
    if array.dtype.kind not in "biuf":
        found = "complex numbers" if array.dtype.kind == "c" else _shown(values)
        raise TypeError(f"{name} must be real numbers, not {found}.")
    return array.astype(float, copy=False)


def check_size(n: int, dim: int) -> None:
    """Refuse n draws in `dim` dimensions if they would not fit in a laptop's memory."""
    if dim > MAX_DIMENSION:
        raise ValueError(f"The dimension must be at most {MAX_DIMENSION:,}, not {dim:,}.")
    if n * dim > MAX_NUMBERS:
        raise ValueError(
            f"{n:,} draws in {dim:,} dimensions would take {8e-9 * n * dim:.1f} GB. "
            f"Draws times dimension must be at most {MAX_NUMBERS:,}."
        )


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 40 and "\n" not in text else f"this {type(value).__name__}"
