"""Citations that other programs can read."""

import datetime

import yaml
from pybtex.database import parse_string

from ensemble_lib.publishing.citation import Citation

AUTHORS = ("A. B. Author", "Writer, C.", "D. de la Plume", "Hake and Sole Working Group")
CITATION = Citation("50% of {x & y_1", datetime.date(2027, 3, 1), "f00d", AUTHORS, "An Institute")


def test_bibtex_keeps_people_and_bodies_apart():
    (entry,) = parse_string(CITATION.bibtex(), "bibtex").entries.values()
    assert [str(person) for person in entry.persons["author"]] == [
        "Author, A. B.",
        "Writer, C.",
        "de la Plume, D.",
        "{Hake and Sole Working Group}",
    ]
    assert entry.fields["title"] == r"{50\% of \textbraceleft{}x \& y\_1}"


def test_a_team_is_not_a_person():
    citation = Citation("Hake", CITATION.date, "f00d", ("Groundfish Team",))
    assert "author = {{Groundfish Team}}" in citation.bibtex()


def test_the_citation_file_has_the_required_keys():
    content = yaml.safe_load(CITATION.cff())
    assert {"cff-version", "message", "title", "authors"} <= set(content)
    assert content["preferred-citation"]["title"] == CITATION.title
    assert content["authors"][0] == {"family-names": "Author", "given-names": "A. B."}
    assert content["authors"][3] == {"name": AUTHORS[3]}
