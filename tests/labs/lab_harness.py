"""Try other answers on a lab's own check cells, in this process and without a kernel."""

import contextlib
import functools
import io
import re
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace

import matplotlib
import nbformat

from mclab.course.labs import student_edition

SOLUTIONS = Path(__file__).resolve().parents[2] / "notebooks" / "solutions"


def role(cell):
    """Classify a cell as "check", "answer", "written" (marked by a teacher) or "given"."""
    flags = cell.metadata.get("nbgrader", {})
    kinds = {(True, False): "check", (False, True): "answer", (True, True): "written"}
    return kinds.get((flags.get("grade", False), flags.get("solution", False)), "given")


def label(cell):
    """The exercise that a graded cell belongs to: "2a" for the grade_id "check-2a"."""
    return re.sub(r"^(check|written)-", "", cell.metadata.nbgrader.grade_id)


@dataclass
class Attempt:
    exercise: str
    names: dict
    correct: bool
    says: str = ""

    def __call__(self, function):
        """As a decorator: the function answers to its own name."""
        self.names[function.__name__] = function
        return function


class Answers:
    """Right and wrong answers to one lab. See docs/writing-labs.md."""

    def __init__(self, name):
        self.name = name
        self.attempts = []

    def right(self, exercise, /, **names):
        self.attempts.append(Attempt(exercise, names, correct=True))
        return self.attempts[-1]

    def wrong(self, exercise, /, *, says, **names):
        self.attempts.append(Attempt(exercise, names, correct=False, says=says))
        return self.attempts[-1]

    @functools.cached_property
    def solution(self):
        return nbformat.read(SOLUTIONS / f"{self.name}.ipynb", as_version=4)

    @functools.cached_property
    def namespace(self):
        """What Run All leaves behind in the untouched students' edition."""
        namespace = {"__name__": "__main__"}
        with matplotlib.rc_context():
            for cell in student_edition(self.solution).cells:
                if cell.cell_type == "code":
                    self._run(cell, namespace)
        self.untouched = dict(namespace["lab"].status)
        return namespace

    @property
    def given(self):
        """The lab's own data and functions, for use inside an answer: ``answers.given.log_f``."""
        return SimpleNamespace(**self.namespace)

    def verdict(self, attempt):
        """Put one answer into the untouched lab and run its check. Return status and message."""
        namespace, before = self.namespace, dict(self.namespace)
        assert attempt.names and set(attempt.names) <= set(before), "the lab has no such name"
        (check,) = [
            c for c in self.solution.cells if role(c) == "check" and label(c) == attempt.exercise
        ]
        try:
            namespace.update(attempt.names)
            message = self._run(check, namespace)
            return namespace["lab"].status[attempt.exercise], " ".join(message.split())
        finally:
            namespace.clear()
            namespace.update(before)

    def _run(self, cell, namespace):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(compile(cell.source, self.name, "exec"), namespace)
        return printed.getvalue()
