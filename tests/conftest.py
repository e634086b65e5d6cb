"""What all tests share: the true values, and property tests that run the same way every time."""

import importlib
import json
import pkgutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import mclab

# Hypothesis mixes in constants from whatever source has been imported. With all of it loaded
# first, a test's examples do not depend on which tests ran before it.
for module in pkgutil.walk_packages(mclab.__path__, "mclab."):
    importlib.import_module(module.name)

settings.register_profile(
    "mclab",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],  # a busy machine is no failure
)
settings.load_profile("mclab")


@pytest.fixture(scope="session")
def reference():
    """True values, found by closed forms, quadrature and high-precision arithmetic."""
    path = Path(__file__).parent / "reference" / "values.json"
    return json.loads(path.read_text(encoding="utf-8"))
