import json
from xml.sax.saxutils import escape

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kakap.data_contracts.errors import UnneededFileError

SPOT_HEADER = ["findmespot_id", "tracker_id", "unix_time", "date_time", "latitude", "longitude"]
GPX_HEADER = ["gpx_track", "time", "latitude", "longitude"]
TIME = "2014-10-06T01:32:23+0000"
MESSAGE = {
    "id": 504404580790866828,
    "messengerId": "0-2500001",
    "messengerName": "Pak Budi",
    "unixTime": 1412559143,
    "latitude": -8.12345,
    "longitude": 115.5,
    "dateTime": TIME,
    "messageContent": "call Pak Budi",
}
CELLS = ["504404580790866828", "2500001", "1412559143", TIME, "-8.12345", "115.5"]
NO_MESSAGES = {"response": {"errors": {"error": {"code": "E-0195", "description": "feed 0secret"}}}}
POINT = '<trkpt lat="-8.5" lon="115.25"><time>2021-03-14T10:05:00Z</time></trkpt>'


def feed(messages):
    reply = {"feed": {"id": "0secret", "name": "Pak Budi"}, "messages": {"message": messages}}
    return {"response": {"feedMessageResponse": reply}}


def as_xml(value, name=None):
    if isinstance(value, list):
        return "".join(as_xml(item, name) for item in value)
    if isinstance(value, dict):
        value = "\n".join(as_xml(inner, key) for key, inner in value.items())
    return f"<{name}>{value}</{name}>" if name else value


def track(name, points=POINT):
    return f"<gpx>\n<trk><name>{name}</name><trkseg>\n{points}</trkseg></trk></gpx>"


@pytest.mark.parametrize(
    ("content", "count"),
    [
        (json.dumps(feed([MESSAGE] * 2)), 2),
        (json.dumps(feed(MESSAGE), indent=2).encode("utf-16"), 1),
        (json.dumps([feed(MESSAGE), NO_MESSAGES, feed([MESSAGE] * 2)]), 3),
        (json.dumps([MESSAGE] * 2), 2),
        ((json.dumps(feed(MESSAGE)) + "\n") * 2, 2),
        (as_xml(feed([MESSAGE] * 2)), 2),
    ],
    ids=["feed", "one message", "replies", "messages", "appended", "xml"],
)
def test_a_spot_feed_gives_its_positions_and_nothing_else(table_of, content, count):
    table = table_of(content)
    assert table.top == [(0, SPOT_HEADER), *((line + 1, CELLS) for line in range(count))]
    assert table.texts[1:] == [",".join(CELLS)] * count


@pytest.mark.parametrize("write", [json.dumps, as_xml])
@pytest.mark.parametrize("reply", [NO_MESSAGES, feed([])])
def test_a_reply_without_messages_is_unneeded(parts_of, write, reply):
    (part,) = parts_of(write(reply))
    assert isinstance(part.error, UnneededFileError)
    assert "secret" not in str(part.error)


@pytest.mark.parametrize("write", [json.dumps, as_xml])
def test_a_faulty_feed_is_refused(refusal_of, write):
    content = write(feed([MESSAGE] * 2))
    assert "cut short at line" in refusal_of(content[:-40])
    assert "max_in_memory_mb" in refusal_of(content, max_in_memory_mb=0.0001)
    assert "not a format Kakap reads" in refusal_of(write({"response": {"status": "ok"}}))


def test_endless_nesting_is_refused(refusal_of):
    assert "not a format" in refusal_of('{"a":' * 100_000)
    assert "nested too deeply" in refusal_of("<gpx>" + "<a><b/>" * 1000)


def test_gpx_points_get_the_name_of_their_own_track(table_of):
    content = """<g:gpx xmlns:g="http://www.topografix.com/GPX/1/0">
      <g:name>file</g:name><g:time>2020</g:time>
      <g:wpt lat="1" lon="2"><g:name>port</g:name></g:wpt>
      <g:wpt lat="3" lon="4"><g:time>T1</g:time></g:wpt>
      <g:rte><g:name>route</g:name><g:rtept lat="5" lon="6"><g:time>T2</g:time></g:rtept></g:rte>
      <g:trk><g:trkseg><g:trkpt lat="7" lon="8"><g:name>P</g:name><g:time> T3 </g:time></g:trkpt>
        </g:trkseg><g:name><![CDATA[KM Sari]]></g:name></g:trk>
      <g:trk><g:trkseg><g:trkpt lat="9" lon="10"><g:extensions><g:time>5</g:time></g:extensions>
        </g:trkpt></g:trkseg></g:trk></g:gpx>"""
    assert table_of(content).top == [
        (0, GPX_HEADER),
        (2, ["", "T1", "3", "4"]),
        (3, ["", "T2", "5", "6"]),
        (4, ["KM Sari", "T3", "7", "8"]),
        (5, ["", "", "9", "10"]),
    ]


def test_gpx_without_timed_points_is_unneeded(parts_of):
    (part,) = parts_of('<gpx><wpt lat="1" lon="2"/></gpx>')
    assert isinstance(part.error, UnneededFileError)


@settings(max_examples=30, derandomize=True, deadline=None)
@given(
    name=st.text("a<&'\"é魚", min_size=1),
    places=st.lists(st.tuples(st.floats(-90, 90), st.floats(-180, 180)), min_size=1, max_size=5),
)
def test_positions_are_read_back(table_of, name, places):
    texts = [[str(lat), str(lon)] for lat, lon in places]
    points = "".join(f'<trkpt lat="{lat}" lon="{lon}"/>' for lat, lon in places)
    assert table_of(track(escape(name), points)).cells[1:] == [[name, "", *one] for one in texts]
    reply = feed([MESSAGE | {"latitude": lat, "longitude": lon} for lat, lon in places])
    for content in (json.dumps(reply), as_xml(reply)):
        assert [cells[4:] for cells in table_of(content).cells[1:]] == texts


@pytest.mark.parametrize(
    ("declared", "codec", "name"),
    [
        ("ISO-8859-1", "latin1", "é"),
        ("Shift_JIS", "sjis", "魚"),
        ("UTF-16", "utf-16", "é"),
        ("UTF-16", "utf-8", "é"),
        ("UTF-8", "utf-8-sig", "é"),
    ],
)
def test_xml_is_read_in_its_encoding(table_of, declared, codec, name):
    content = f'\n<?xml version="1.0" encoding="{declared}"?>{track(name)}'.encode(codec)
    assert table_of(content).cells[1][0] == name


def test_faulty_xml_says_where(refusal_of):
    assert "cut short at line 3" in refusal_of(track("a")[:-30])
    assert "malformed at line 2" in refusal_of(track("a & b"))
    assert "encoding" in refusal_of(track("é").encode("latin1"))
    assert "max_line_characters" in refusal_of(track("a" * 200_000), max_line_characters=1000)


def test_entities_are_never_expanded_or_fetched(refusal_of, tmp_path):
    secret = tmp_path / "secret.txt"
    secret.write_text("hidden")
    for dtd in ('[<!ENTITY e "x">]', f'[<!ENTITY e SYSTEM "{secret.as_uri()}">]'):
        assert "DTD" in refusal_of(f"<!DOCTYPE gpx {dtd}>{track('&e;')}")
