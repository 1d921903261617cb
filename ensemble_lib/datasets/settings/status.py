"""Settings of the stock-status chapter."""

from ensemble_lib.datasets.settings.section import Section


class StatusSettings(Section):
    """Top-level settings for combining the models' estimates."""

    status_year: int | None = None
