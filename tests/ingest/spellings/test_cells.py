import polars as pl
import pytest

from kakap.data_contracts.schema import Column
from kakap.ingest.values.cells import cell_text, column_texts


def rows_of(*cells):
    return pl.DataFrame({"cells": [[cell] for cell in cells]})


def test_invisible_padding_is_trimmed():
    rows = rows_of("\ufeffA\u200b", "\u00a0 B C\t", "\u200b", "NULL ")
    assert cell_text(rows, 0).to_list() == ["A", "B C", None, None]


@pytest.mark.parametrize(
    ("column", "expected"),
    [
        (Column("gear", "text", ""), [None, None, None]),
        (Column("end_date", "date", ""), [None, None, None]),
        (Column("depth_m", "number", "", unit="m"), [None, "nan", "None"]),
        (Column("count", "integer", ""), ["-", "nan", "None"]),
    ],
)
def test_placeholders_are_blank_only_where_that_is_harmless(column, expected):
    assert column_texts(rows_of("-", "nan", "None"), [(0, column)])[0].to_list() == expected


def test_ids(values):
    cells = ["'007", "007", "2500001.0", "2019.10", "'A"]
    assert values(cells, "id") == ["007", "007", "2500001", "2019.10", "'A"]


def test_booleans(values):
    assert values(["Benar", "SALAH", "1.0", "0.0", "2"], "boolean") == [*[True, False] * 2, None]


@pytest.mark.parametrize(
    ("cells", "kind", "column"),
    [
        (["2021-03-14 10:00:00", "", "2021-03-14T10:00Z", "never"], "utc_time", {}),
        (["45.5", "1.234", "7", "none"], "number", {"unit": "cm"}),
        (["113.456", "114", "?"], "number", {"unit": "degrees_east"}),
        (["3.137"], "number", {"maximum": 4}),
    ],
)
def test_a_clean_column_is_never_surveyed(parse, cells, kind, column):
    found = parse(cells, kind, of=column, batch_rows=1)
    assert (found.surveys, found.notes) == (0, [])
