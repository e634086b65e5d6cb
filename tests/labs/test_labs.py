"""Every lab in notebooks/solutions, against the answers in answers_NN_name.py beside this file."""

import importlib
from pathlib import Path

import pytest
from lab_harness import SOLUTIONS, Answers, label, role

from mclab.checks.lab import PASSED, TO_DO, WRONG
from mclab.course.labs import student_edition


def load(name):
    module = name.replace("lab_", "answers_", 1)
    if not Path(__file__).with_name(f"{module}.py").exists():
        return Answers(name)
    return importlib.import_module(module).answers


LABS = [load(path.stem) for path in sorted(SOLUTIONS.glob("lab_*.ipynb"))]
each_lab = pytest.mark.parametrize("lab", LABS, ids=lambda lab: lab.name)


def attempts(correct):
    return [
        pytest.param(lab, attempt, id=f"{lab.name}-{attempt.exercise}")
        for lab in LABS
        for attempt in lab.attempts
        if attempt.correct == correct
    ]


def labels(lab, kind):
    return [label(cell) for cell in lab.solution.cells if role(cell) == kind]


@pytest.mark.parametrize(("lab", "attempt"), attempts(correct=True))
def test_a_differently_written_answer_passes(lab, attempt):
    status, message = lab.verdict(attempt)
    assert status == PASSED, message


@pytest.mark.parametrize(("lab", "attempt"), attempts(correct=False))
def test_a_plausible_wrong_answer_fails_and_is_told_why(lab, attempt):
    status, message = lab.verdict(attempt)
    assert status == WRONG, message
    assert attempt.says and attempt.says in message


@each_lab
@pytest.mark.parametrize("correct", [True, False], ids=["right", "wrong"])
def test_every_check_has_an_answer_of_each_kind(lab, correct):
    tried = {attempt.exercise for attempt in lab.attempts if attempt.correct == correct}
    assert tried == set(labels(lab, "check"))


@each_lab
def test_an_untouched_lab_runs_to_the_end_with_everything_to_do(lab):
    assert lab.namespace["lab"].written == labels(lab, "written")
    assert lab.untouched == dict.fromkeys(labels(lab, "check"), TO_DO)


@each_lab
def test_the_saved_solution_passes_every_check(lab):
    report = [cell for cell in lab.solution.cells if cell.cell_type == "code"][-1]
    total = len(labels(lab, "check"))
    assert report.source.endswith("lab.report()")
    assert report.outputs[0].text.startswith(f"{total} of {total} checks passed.")


@each_lab
def test_cells_follow_the_recipe(lab):
    cells = lab.solution.cells
    ids = [cell.metadata.nbgrader.grade_id for cell in cells if "nbgrader" in cell.metadata]
    assert len(ids) == len(set(ids))
    for cell in cells:
        if role(cell) == "check":
            assert cell.source.startswith(f"# Check {label(cell)}")
            assert f'\nwith lab.exercise("{label(cell)}"):\n' in cell.source
        if role(cell) in ("check", "written"):
            assert cell.metadata.nbgrader.points > 0


@each_lab
def test_every_exercise_has_a_worked_solution_that_students_do_not_get(lab):
    handed_out = "\n".join(cell.source for cell in student_edition(lab.solution).cells)
    explained = []
    for cell in lab.solution.cells:
        if cell.source.startswith("## Exercise"):
            explained.append(False)
        elif cell.cell_type == "markdown" and (
            role(cell) == "written" or "worked" in cell.metadata.get("tags", [])
        ):
            explained[-1] = True
            assert cell.source not in handed_out
    assert 5 <= len(explained) <= 7 and all(explained)
    assert "SOLUTION" not in handed_out and "**Worked solution" not in handed_out
