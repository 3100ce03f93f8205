import pytest

from kakap.data_contracts.errors import UnreadableFileError

SEMICOLONS = {"delimiter": ";"}
WORKBOOK = {"is_typed": True}


def test_odd_characters_and_groups(parse):
    expected = {
        "\u22125.5": -5.5,
        "\u20135": -5,
        "1\u00a0234.5": 1234.5,
        "1\u202f234\u2009567": 1234567,
        "1'234.5": 1234.5,
        "1,234,567": 1234567,
        "'45.5": 45.5,
        "\uff14\uff15": 45,
        "1.5E+3": 1500,
        **dict.fromkeys(
            ["10\u00b3", "4\u00bd", "45 5", "40-45", "nan", "inf", "1_0", "12 kg", "."]
        ),
    }
    assert dict(zip(expected, parse(list(expected)).values, strict=True)) == expected


@pytest.mark.parametrize(
    ("cells", "options", "expected"),
    [
        (["1,234", "1.5"], {}, [1234, 1.5]),
        (["1.234", "1,5"], {}, [1234, 1.5]),
        (["1.234", "1.234.567"], SEMICOLONS, [1234, 1234567]),
        (["1,234", "1.250,5"], SEMICOLONS, [1.234, 1250.5]),
        (["1.234", "0.5"], SEMICOLONS, [1.234, 0.5]),
        (["1.234", "7"], {}, [1.234, 7]),
        (["1.234", "7"], {"beside": ["2,5", "1"], "delimiter": "\t"}, [1234, 7]),
        (["1.234", "7"], {"beside": ["2.5", "1"], **SEMICOLONS}, [1.234, 7]),
        (["1.234", "7", "8"], {"beside": ["1,2", "calm", "rough"]}, [1.234, 7, 8]),
        (["1.234"], {"decimal_mark": "comma"}, [1234]),
        (["1,234"], {"decimal_mark": "point", **SEMICOLONS}, [1234]),
        (["1,234", "0.125"], {}, [None, 0.125]),
        (["1,234", "0.125", "2,000.5"], {}, [1234, 0.125, 2000.5]),
        (["1,234", "1.5", "2.5", "3,5"], {}, [None, 1.5, 2.5, None]),
        (["1.5", "2,5", "3,5"], {}, [1.5, 2.5, 3.5]),
        (["1.5", "2,5", "3,5"], SEMICOLONS, [None, 2.5, 3.5]),
        (["3.137", "3,208"], {"of": {"maximum": 4}, **SEMICOLONS}, [3.137, 3.208]),
        (
            ["1.234", "45,5", "1.250,5"],
            {"decimal_mark": "comma", **WORKBOOK},
            [1.234, 45.5, 1250.5],
        ),
        (["1.234", "45,5", "1,234"], WORKBOOK, [1.234, 45.5, 1.234]),
    ],
)
def test_the_decimal_mark_of_a_column(values, cells, options, expected):
    assert values(cells, **options) == expected


@pytest.mark.parametrize("batch_rows", [1, 9])
@pytest.mark.parametrize(
    ("cells", "options"),
    [
        (["900", "1.234"], SEMICOLONS),
        (["900", "1,234"], {}),
        (["2.5", "1,234"], WORKBOOK),
        (["2.5", "1.234", "3,5", "4,5"], {}),
    ],
)
def test_an_undecided_column_names_its_line_and_the_setting(parse, cells, options, batch_rows):
    with pytest.raises(UnreadableFileError, match=f"line 3: x '{cells[1]}'.*decimal_mark"):
        parse(cells, batch_rows=batch_rows, **options)


def test_evidence_wins_over_the_setting_with_a_note(parse):
    found = parse(["1.234", "2.5"], decimal_mark="comma")
    assert found.values == [1.234, 2.5]
    assert found.notes == ["x has decimal points, so decimal_mark was not applied to it"]


def test_integers(values):
    assert values(["1.200", "3,0", "2,5"], "integer", **SEMICOLONS) == [1200, 3, None]


@pytest.mark.parametrize(
    ("column_unit", "unit", "cells", "expected"),
    [
        ("cm", None, ["45.3", "45.3 cm", "453mm", "0.453 M", "10 in"], [45.3] * 4 + [25.4]),
        ("cm", "mm", ["453", "45.3 cm", "45 kg"], [45.3, 45.3, None]),
        ("kg", "g", ["1234", "1,5 ton", "1.234 gr.", "2 kuintal"], [1.234, 1500, 1.234, 200]),
        ("m", None, ["100 ft", "10 fathom", "10 depa"], [30.48, 18.288, None]),
    ],
)
def test_units(values, column_unit, unit, cells, expected):
    assert values(cells, of={"unit": column_unit}, unit=unit) == expected


def test_a_unit_of_something_else_is_refused(parse):
    with pytest.raises(UnreadableFileError, match="x cannot be given in 'kg'"):
        parse(["1"], of={"unit": "cm"}, unit="kg")


def test_covariates_keep_what_is_not_a_number(values):
    cells = ["2,5", "1.200", "007", "a, b", "5 GT"]
    assert values(cells, "covariate") == ["2.5", "1200", "007", "a, b", "5 GT"]
    assert values(["712,713", "714"], "covariate") == ["712,713", "714"]
