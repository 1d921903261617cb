"""Settings of the radii, the quality weights and the projections."""

from typing import Literal

from pydantic import PositiveFloat

from ensemble_lib.datasets.settings.section import Section


class AdviceSettings(Section):
    """Top-level settings on the way from weights to advice."""

    uniqueness_radius: PositiveFloat | Literal["calibrate"] = 0.51
    quality_radius: PositiveFloat | Literal["calibrate"] = 1.9
    quality_space: Literal["mds", "full"] = "mds"
    risks: tuple[str, ...] = ()
