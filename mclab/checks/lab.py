"""Keeping score in a lab, so that one exercise never stops the next."""

import io
import os
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stderr, redirect_stdout

from mclab.checks.answers import Unanswered, describe

PASSED, WRONG, TO_DO = "passed", "not right yet", "still to do"


class Lab:
    """The exercises of one lab, and how each has fared.

    Parameters
    ----------
    checked : sequence of str
        The labels of the exercises that have a check.
    written : sequence of str
        The labels of those that a teacher marks.

    Examples
    --------
    >>> lab = Lab(["1", "2"], written=["3"])
    >>> with lab.exercise("1"):
    ...     assert 1 + 1 == 2
    Exercise 1: passed.
    >>> lab.report()
    1 of 2 checks passed.
    Still to do: 2.
    Written answers, which no check can mark: 3.
    """

    def __init__(self, checked: Sequence[str], *, written: Sequence[str] = ()) -> None:
        self.status = dict.fromkeys(checked, TO_DO)
        self.written = list(written)

    @contextmanager
    def exercise(self, label: str) -> Iterator[None]:
        """Run an exercise's checks and print the verdict, in place of any error.

        Under nbgrader, which gives marks to a cell that raises nothing, the error is raised too.
        """
        if label not in self.status:
            raise ValueError(f"This lab checks {list(self.status)}, and not {label!r}.")
        self.status[label] = TO_DO
        try:
            # A check may call an answer hundreds of times, so its printing would flood the page.
            # Also, nbgrader gives no marks to a cell that shows so much as a warning.
            with (
                redirect_stdout(io.StringIO()),
                redirect_stderr(io.StringIO()),
                warnings.catch_warnings(action="ignore"),
            ):
                yield
        except Exception as error:
            if isinstance(error, Unanswered | NotImplementedError):
                print(f"Exercise {label}: {TO_DO}.")
            else:
                self.status[label] = WRONG
                why = str(error) if isinstance(error, AssertionError) else ""
                print(f"Exercise {label}: {WRONG}.")
                for line in (why or describe(error)).splitlines():
                    print(textwrap.fill(line, 80, break_on_hyphens=False))
            if os.environ.get("NBGRADER_EXECUTION"):
                raise
        else:
            self.status[label] = PASSED
            print(f"Exercise {label}: {PASSED}.")

    def report(self) -> None:
        """Print what is done and what is left."""
        outcomes = list(self.status.values())
        print(f"{outcomes.count(PASSED)} of {len(outcomes)} checks passed.")
        for outcome in (WRONG, TO_DO):
            if labels := [label for label, status in self.status.items() if status == outcome]:
                print(f"{outcome.capitalize()}: {', '.join(labels)}.")
        if self.written:
            print(f"Written answers, which no check can mark: {', '.join(self.written)}.")
