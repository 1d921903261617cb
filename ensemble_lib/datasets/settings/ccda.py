"""Settings of the cross-conditional decision analysis."""

from typing import Literal

from pydantic import Field

from ensemble_lib.datasets.settings.section import Section


class CcdaSettings(Section):
    """The ``ccda`` settings."""

    simulations: int = Field(default=500, ge=2)
    risk_aversion: tuple[float, ...] = (0.0, 2.0)
    bootstrap_centre: Literal["fitted", "observed", "truth"] = "fitted"
    cross_validation_repeats: int = Field(default=10, ge=0)
