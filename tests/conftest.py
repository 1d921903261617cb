"""Fixtures for every test."""

import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=30,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")

REAL = Path(__file__).resolve().parents[2] / "shared" / "real"


@pytest.fixture(scope="session")
def real():
    """Other people's assessment output, read in place. CI must not skip the tests that use it."""
    if not REAL.is_dir():
        if os.environ.get("REQUIRE_REAL_DATA"):
            pytest.fail(f"{REAL} is missing")
        pytest.skip("the real assessment output is not here")
    return REAL


@pytest.fixture(scope="session", autouse=True)
def _private_cache(tmp_path_factory):
    """No test reads or writes the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ENSEMBLE_BOOK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield
