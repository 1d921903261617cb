"""No table runs off the page, and none loses a column."""

from hypothesis import given
from hypothesis import strategies as st

from ensemble_lib.publishing.export.table_layout import LANDSCAPE, UPRIGHT, layouts


@given(
    st.lists(
        st.tuples(st.text("aW 1", max_size=40), st.text("aW 1", max_size=200)),
        min_size=1,
        max_size=40,
    )
)
def test_every_column_is_set_within_the_page(columns):
    parts = layouts(list(zip(*columns, strict=True)))
    assert all(part.columns[0] == 0 for part in parts)
    assert [column for part in parts for column in part.columns[1:]] == list(range(1, len(columns)))
    for part in parts:
        assert sum(part.widths) <= (LANDSCAPE if part.landscape else UPRIGHT) + 1e-6


def test_a_table_turns_only_when_it_must():
    def turned(columns):
        return [part.landscape for part in layouts([["RS1"] * columns, ["0.123"] * columns])]

    assert (turned(12), turned(20), turned(30)) == ([False], [True], [True, False])
