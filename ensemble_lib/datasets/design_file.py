"""The form of a design file, which describes an ensemble that is yet to be run."""

from typing import Any, Literal

from pydantic import Field

from ensemble_lib.datasets.settings.section import Section


class Parameter(Section):
    """A distribution, with those of the numbers below that it takes."""

    distribution: Literal["normal", "lognormal", "uniform", "beta"]
    mean: float | None = None
    sd: float | None = None
    median: float | None = None
    cv: float | None = None
    lower: float | None = None
    upper: float | None = None


class MonteCarloSection(Section):
    """Draws of the continuous parameters."""

    size: int = Field(ge=1)
    seed: int = Field(default=1, ge=0, lt=2**32)
    parameters: dict[str, Parameter] = Field(min_length=1)
    correlations: list[tuple[str, str, float]] = Field(default_factory=list)


class DesignFile(Section):
    """The sections that are given are crossed with one another."""

    format: Literal[1]
    ad_hoc: dict[str, dict[str, Any] | None] | None = None
    factorial: dict[str, Any] | None = None
    tree: dict[str, Any] | None = None
    monte_carlo: MonteCarloSection | None = None
    derived: dict[str, str] = Field(default_factory=dict)
    plausible: list[str] = Field(default_factory=list)
