"""What a notebook imports to write a chapter."""

from ensemble_lib.publishing.chapter import Chapter, open_chapter, show
from ensemble_lib.publishing.markup import Markup
from ensemble_lib.publishing.pipe_table import lower_triangle

__all__ = ["Chapter", "Markup", "lower_triangle", "open_chapter", "show"]
