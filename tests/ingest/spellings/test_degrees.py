import pytest

from kakap.data_contracts.errors import UnreadableFileError

LATITUDE = {"unit": "degrees_north"}
LONGITUDE = {"unit": "degrees_east"}


def test_latitudes(parse):
    expected = {
        **dict.fromkeys(["-5.51", "-5,51", "5.51 S", "S5,51°", "-5.51 LS", "\u22125.51"], -5.51),
        **dict.fromkeys(["5°30'36\"S", "5º 30\u2032 36\u2033 LS", "S 05 30 36", "-5:30:36"], -5.51),
        **dict.fromkeys(["5o30\u201936\u201d selatan", "5d30'36''s", "LS 5˚30,6'"], -5.51),
        **dict.fromkeys(["5°30.600' LU", "N 5 30.6", "5.51 U", "+5.51"], 5.51),
        "-0°30'": -0.5,
        "-99999": -99999,
        **dict.fromkeys(["5°60'S", "5°30'60\"S", "-5 N", "+5 S", "5 BT", "N 5 S", "5.5°30'S"]),
        **dict.fromkeys(["5°30.5'10\"S", '5°30"S', "5.123.456", "5 123", "nan"]),
    }
    found = parse(list(expected), of=LATITUDE).values
    assert dict(zip(expected, found, strict=True)) == expected


def test_longitudes(values):
    cells = ["113°27'21.6\" BT", "113.456E", "113,456 T", "113.456 BB", "113 S"]
    assert values(cells, of=LONGITUDE) == [113.456, 113.456, 113.456, -113.456, None]


def test_a_coordinate_is_never_thousands(values):
    assert values(["113.456"], of=LONGITUDE, delimiter=";", decimal_mark="comma") == [113.456]


def test_a_header_may_give_the_hemisphere(values):
    cells = ["5.5", "-5.5", "5°30'", "5.5 LS", "1 LU"]
    assert values(cells, of=LATITUDE, unit="south") == [-5.5, -5.5, -5.5, -5.5, 1]


def test_a_lost_hemisphere_is_not_taken_for_north(values):
    cells = ["5 LS", "6 LS", "5.5", "7 LS", "-4"]
    assert values(cells, of=LATITUDE) == [-5, -6, None, -7, -4]
    assert values(["1", "2", "3", "1 LS"], of=LATITUDE) == [1, 2, 3, -1]


@pytest.mark.parametrize("batch_rows", [1, 9])
def test_a_column_that_starts_with_a_lost_hemisphere_is_refused(parse, batch_rows):
    with pytest.raises(UnreadableFileError, match="line 2: x '5' has no hemisphere"):
        parse(["5", "6 LS", "7 LS"], of=LATITUDE, batch_rows=batch_rows)
