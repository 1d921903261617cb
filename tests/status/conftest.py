"""Fixtures for the tests of stock status."""

import textwrap

import pytest

from ensemble_lib.analyses.runner import run_analyses
from ensemble_lib.datasets import load_dataset


@pytest.fixture
def status(tmp_path):
    """Run the status analysis on tables given as CSV text, and settings as ``key=value``."""

    def run(*settings, **tables):
        for name, text in tables.items():
            path = tmp_path / f"{name}.csv"
            path.write_text(textwrap.dedent(text).strip() + "\n", encoding="utf-8")
        inputs = ", ".join(f"{name}: {name}.csv" for name in tables)
        description = f"format: 1\ntitle: Test\ninputs: {{{inputs}}}\n"
        (tmp_path / "dataset.yml").write_text(description, encoding="utf-8")
        run.dataset = load_dataset(tmp_path, overrides=list(settings))
        return run_analyses(run.dataset, only=["status"])["status"]

    return run
