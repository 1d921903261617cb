"""BibTeX as authors have it, and the style in which the references are printed."""

import re
import unicodedata
from typing import Any

# pybtex prints TeX commands as they stand, so italics pass through it as two private characters.
_OPEN, _CLOSE = "\ue000", "\ue001"
_ITALIC = re.compile(r"\\(?:textit|emph|textsl)\s*\{([^{}]*)\}|\{\\(?:it|em|itshape)\s+([^{}]*)\}")
_UPRIGHT = re.compile(r"\\(?:textbf|textsc|textrm|texttt|textsubscript|textsuperscript)\s*(?=\{)")
_DOI_ADDRESS = re.compile(r"(\bdoi\s*=\s*[{\"])\s*(?:https?://(?:dx\.)?doi\.org/|doi:)", re.I)
_SOURCE_FIELDS = ("journal", "booktitle", "series", "institution", "school", "publisher", "number")


def prepared(bibtex: str) -> str:
    """Entries with bare DOIs, and without the TeX for type styles."""
    text = _ITALIC.sub(lambda found: f"{{{_OPEN}{found[1] or found[2] or ''}{_CLOSE}}}", bibtex)
    return _DOI_ADDRESS.sub(r"\1", _UPRIGHT.sub("", text))


def with_italics(page: str) -> str:
    """A page of HTML with the italics that `prepared` marked."""
    return page.replace(_OPEN, "<em>").replace(_CLOSE, "</em>")


def reference_style() -> Any:
    """Family names first, titles as typed, and an entry that lacks a field with what it has."""
    from pybtex.database import Entry
    from pybtex.style.formatting.plain import Style
    from pybtex.style.sorting import BaseSortingStyle
    from pybtex.style.template import FieldIsMissing, field, sentence

    class Alphabetical(BaseSortingStyle):  # type: ignore[misc]
        def sorting_key(self, entry: Any) -> list[str]:
            people = entry.persons.get("author") or entry.persons.get("editor") or ()
            year, title = (entry.fields.get(name, "") for name in ("year", "title"))
            return [_letters(part) for part in (" ".join(map(str, people)) or title, year, title)]

    class FamilyNameFirst(Style):  # type: ignore[misc]
        default_name_style = "lastfirst"
        default_sorting_style = Alphabetical

        def format_title(self, entry: Any, which_field: str, as_sentence: bool = True) -> Any:
            return sentence[field(which_field)] if as_sentence else field(which_field)

        def format_entry(self, label: str, entry: Any, bib_data: Any = None) -> Any:
            try:
                return super().format_entry(label, entry, bib_data)
            except FieldIsMissing:
                source = ", ".join(filter(None, map(entry.fields.get, _SOURCE_FIELDS)))
                fields = {**({"howpublished": source} if source else {}), **entry.fields}
                loose = Entry("misc", fields, entry.persons)
                loose.key = entry.key
                return super().format_entry(label, loose, bib_data)

    return FamilyNameFirst


def _letters(text: str) -> str:
    """Braces and accents do not count, or {ICES} and Álvarez would come last."""
    return re.sub(r"\\\W|[^\w\s]", "", unicodedata.normalize("NFKD", text).casefold())
