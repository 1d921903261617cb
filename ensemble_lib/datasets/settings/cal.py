"""Settings of the catch-at-length chapters."""

from ensemble_lib.datasets.settings.section import Section


class CalSettings(Section):
    """The ``cal`` settings."""
