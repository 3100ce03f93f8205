import io

import pytest

from kakap.data_contracts.settings.input import InputLimits
from kakap.ingest.formats.content import Content
from kakap.ingest.formats.detect import read_parts


def test_a_line_is_measured_in_characters(table_of, refusal_of):
    content = "a,b\n" + "1,2\n" * 30_000 + "é" * 50 + "\n"
    assert table_of(content, max_line_characters=50).lines[-1] == 30_002
    refusal = refusal_of(content, max_line_characters=49)
    assert "line 30002 is longer than 49" in refusal
    assert "max_line_characters" in refusal


def test_an_endless_line_is_never_held_whole():
    file = io.BytesIO(b"x" * 20_000_000)
    (part,) = read_parts(Content.of(file), InputLimits())
    assert "line 1 is longer" in str(part.error)
    assert file.tell() < 2_000_000


def test_columns_are_judged_by_the_header(table_of, refusal_of):
    assert "max_columns" in refusal_of("a,b,c,d\n1,2,3,4\n", max_columns=3)
    assert "max_columns" in refusal_of("a,b,c,d\n1\n", max_columns=3)
    assert table_of("a,b\n1,2,3,4,5\n6,7\n", max_columns=3).cells[2] == ["6", "7"]
    wrong_commas = table_of("a$b\n" + "1$,,,,,\n" * 9, delimiter="$", max_columns=3)
    assert wrong_commas.cells[1] == ["1", ",,,,,"]


@pytest.mark.parametrize("first", ["sep=;", '"sep=;"', "\ufeffSEP=;;;"])
def test_a_sep_line_names_the_delimiter(table_of, first):
    table = table_of(f"{first}\r\na;b\r\n1,5;2\r\n")
    assert table.top == [(2, ["a", "b"]), (3, ["1,5", "2"])]
    assert table.lines == [2, 3]


def test_excels_text_cells_lose_their_wrapping(table_of):
    table = table_of('a,b,c\n="007","=""008""",="a"&B1\n')
    assert table.cells[1] == ["007", "008", '="a"&B1']


def test_the_tab_dialect_may_escape_quotes_with_a_backslash(table_of):
    lines = ['"a"\t"b"', '"KM \\"Sari\\""\t"1"', '"C:\\"\t"2"', '"12\\""\t"3"', '"x"\t"4"']
    table = table_of("\n".join(lines), delimiter="\t")
    assert table.cells[1:] == [['KM "Sari"', "1"], ["C:\\", "2"], ['12"', "3"], ["x", "4"]]
    assert table.texts == lines


@pytest.mark.parametrize("written_in", ["cp1251", "utf-8", "utf-8-sig", "utf-16"])
def test_a_named_encoding_is_for_text_that_does_not_show_its_own(table_of, written_in):
    table = table_of("a,b\nлящ,1\n".encode(written_in), encoding="cp1251")
    assert (table.cells[1], table.notes) == (["лящ", "1"], ())


@pytest.mark.parametrize("encoding", ["ascii", "no-such-codec", "zlib"])
def test_a_named_encoding_must_fit(refusal_of, encoding):
    assert f"neither UTF-8 nor {encoding}" in refusal_of(b"a,b\n\xe9,1\n", encoding=encoding)
