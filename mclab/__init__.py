"""Helpers for a course on Monte Carlo methods.

A *target* is anything with a ``logpdf`` method, or a vectorised function that gives the log of a
density up to a constant. A *proposal* is a SciPy distribution or a `Mixture`. Draws have shape
``(n,)`` or ``(n, d)``, and every function that needs random numbers takes ``rng``: a seed or a
NumPy generator.

Each name is loaded when it is first used, so the samplers never wait for Matplotlib or ipywidgets.

Examples
--------
>>> import mclab as mc
>>> area = mc.integrate(lambda x: 3 * x**2, (0, 2), 100_000, rng=1)
>>> abs(area.value - 8) < 4 * area.se
True
"""

from importlib import import_module
from typing import TYPE_CHECKING

_NAMES_BY_MODULE = {
    "betabinomial": ["BetaBinomialPosterior"],
    "checks": ["check_estimator", "check_sampler"],
    "datasets": ["Counts", "cancer_mortality"],
    "envelope": ["Bound", "EnvelopeError", "find_bound"],
    "importance": ["importance_sample", "reweight", "sir"],
    "integration": ["expect", "integrate"],
    "inversion": ["box_muller", "generalized_inverse"],
    "laplace": ["LaplaceApproximation", "laplace_approximation"],
    "mixture": ["Mixture"],
    "prng": ["KISS", "LCG"],
    "randomness": ["battery"],
    "rejection": ["RejectionSample", "rejection_sample"],
    "results": ["Estimate"],
    "tables": ["load_counts"],
    "weights": ["WeightedSample"],
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}
_SUBMODULES = ["diagnostics", "explore", "plots", "resampling", "style"]

if TYPE_CHECKING:  # what editors and type checkers see; a test keeps it in step with the table
    from mclab import diagnostics as diagnostics
    from mclab import explore as explore
    from mclab import plots as plots
    from mclab import resampling as resampling
    from mclab import style as style
    from mclab.betabinomial import BetaBinomialPosterior as BetaBinomialPosterior
    from mclab.checks import check_estimator as check_estimator
    from mclab.checks import check_sampler as check_sampler
    from mclab.datasets import Counts as Counts
    from mclab.datasets import cancer_mortality as cancer_mortality
    from mclab.envelope import Bound as Bound
    from mclab.envelope import EnvelopeError as EnvelopeError
    from mclab.envelope import find_bound as find_bound
    from mclab.importance import importance_sample as importance_sample
    from mclab.importance import reweight as reweight
    from mclab.importance import sir as sir
    from mclab.integration import expect as expect
    from mclab.integration import integrate as integrate
    from mclab.inversion import box_muller as box_muller
    from mclab.inversion import generalized_inverse as generalized_inverse
    from mclab.laplace import LaplaceApproximation as LaplaceApproximation
    from mclab.laplace import laplace_approximation as laplace_approximation
    from mclab.mixture import Mixture as Mixture
    from mclab.prng import KISS as KISS
    from mclab.prng import LCG as LCG
    from mclab.randomness import battery as battery
    from mclab.rejection import RejectionSample as RejectionSample
    from mclab.rejection import rejection_sample as rejection_sample
    from mclab.results import Estimate as Estimate
    from mclab.tables import load_counts as load_counts
    from mclab.weights import WeightedSample as WeightedSample
else:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name in _MODULE_OF:
            return getattr(import_module(f"mclab.{_MODULE_OF[name]}"), name)
        if name in _SUBMODULES or name in _NAMES_BY_MODULE:
            return import_module(f"mclab.{name}")
        raise AttributeError(f"module 'mclab' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted([*_MODULE_OF, *_SUBMODULES])
