"""The ``document`` section of ``dataset.yml``: how the paper looks, never what it finds."""

import datetime
from typing import Literal

from pydantic import Field

from ensemble_lib.datasets.settings.section import Section


class Document(Section):
    """The title page, the author's own files, and the choice of chapters."""

    code: str | None = None
    authors: tuple[str, ...] = ()
    affiliation: str | None = None
    date: datetime.date | None = None
    doi: str | None = Field(default=None, pattern=r"^10\.\d{4,9}/\S+$")
    floats: Literal["end", "inline"] = "end"
    chapters: tuple[str, ...] | None = None
    summary: str | None = None
    introduction: str | None = None
    discussion: str | None = None
    appendices: tuple[str, ...] = ()
    bibliography: str | None = None
