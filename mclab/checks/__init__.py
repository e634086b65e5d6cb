"""Checks for exercises whose answers are random.

They compare the *law* of an answer with the law asked for, never its numbers with stored ones, so
any correct method passes however it spends its random numbers. A correct answer fails at most
once in 10,000 checks. Every check raises an ``AssertionError`` that says what is wrong.
"""

from mclab.checks.answers import CheckFailed, Unanswered, answered
from mclab.checks.estimator import check_estimator
from mclab.checks.lab import Lab
from mclab.checks.laws import Cdf, Density, Features
from mclab.checks.sampler import check_sampler
from mclab.checks.values import check_function, check_setting, check_value, seal

__all__ = [
    "Cdf",
    "CheckFailed",
    "Density",
    "Features",
    "Lab",
    "Unanswered",
    "answered",
    "check_estimator",
    "check_function",
    "check_sampler",
    "check_setting",
    "check_value",
    "seal",
]
