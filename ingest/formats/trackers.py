"""Positions from GPX 1.0 and 1.1, and from SPOT's feed in JSON or XML.

Of the feed only positions are taken: the rest names people or gives access.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from ...data_contracts.errors import UnneededFileError, UnreadableFileError
from ...data_contracts.settings.input import InputLimits
from . import xml
from .content import GET_NEW_COPY, Content, check_fits_memory, unknown_format
from .grid import Grid, Row, RowGrid
from .text import detect_encoding, open_text, whole_characters

_COLUMN_OF_FIELD = {
    "id": "findmespot_id",
    "messengerId": "tracker_id",
    "unixTime": "unix_time",
    "dateTime": "date_time",
    "latitude": "latitude",
    "longitude": "longitude",
}
_ENVELOPES = ("response", "feedMessageResponse", "messages", "message")
_SPACE = re.compile(r"[\s\ufeff]*")

_Message = Mapping[str, object]

_GPX_HEADER = ("gpx_track", "time", "latitude", "longitude")
_POINTS = ("trkpt", "wpt", "rtept")


def spot_json_grid(content: Content, limits: InputLimits) -> Grid:
    check_fits_memory(content.size_bytes, limits)
    with open_text(content, detect_encoding(content)) as file:
        text = file.read()
    try:
        return _grid(_json_messages(list(_json_documents(text))), limits)
    except RecursionError as error:
        raise unknown_format("JSON") from error
    except json.JSONDecodeError as error:
        cause = f"its JSON is malformed or cut short at line {error.lineno}; {GET_NEW_COPY}"
        raise UnreadableFileError(cause) from None


def spot_xml_grid(content: Content, limits: InputLimits) -> Grid:
    check_fits_memory(content.size_bytes, limits)
    return _grid(_xml_messages(content, limits), limits)


def _grid(messages: Iterable[_Message], limits: InputLimits) -> Grid:
    rows: list[Row] = [(0, list(_COLUMN_OF_FIELD.values()))]
    for number, message in enumerate(messages, 1):
        rows.append((number, [_cell(message, field) for field in _COLUMN_OF_FIELD]))
    if len(rows) == 1:
        raise UnneededFileError("it is a reply from SPOT that holds no messages")
    return RowGrid(lambda: rows, limits)


def _cell(message: _Message, field: str) -> str:
    value = message.get(field)
    text = whole_characters(value.strip()) if isinstance(value, str) else ""
    # I-Fish knows a tracker by its serial number without this prefix.
    return text.removeprefix("0-") if field == "messengerId" else text


def _json_documents(text: str) -> Iterator[object]:
    """Several, if replies were appended to one file. Numbers stay as they were written."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    position = 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        document, position = decoder.raw_decode(text, space.end())
        yield document


def _json_messages(value: object, envelope: str = "") -> Iterator[_Message]:
    if isinstance(value, list) and (value or envelope):
        for item in value:
            yield from _json_messages(item, envelope)
    elif isinstance(value, dict) and ("messengerId" in value or _is_in_feed(value, envelope)):
        yield value
    elif isinstance(value, dict) and (inner := next((k for k in _ENVELOPES if k in value), None)):
        yield from _json_messages(value[inner], inner)
    elif not _is_empty_reply(value, envelope):
        raise unknown_format("JSON")


def _is_in_feed(message: _Message, envelope: str) -> bool:
    return envelope == "message" and ("unixTime" in message or "latitude" in message)


def _is_empty_reply(value: object, envelope: str) -> bool:
    if envelope == "response":
        return isinstance(value, dict) and "errors" in value
    return envelope == "feedMessageResponse" or (envelope != "" and not value)


def _xml_messages(content: Content, limits: InputLimits) -> Iterator[_Message]:
    is_feed = False
    message: dict[str, str] = {}
    for element in xml.elements(content, limits, with_text=_COLUMN_OF_FIELD):
        if element.parent.name == "message":
            message[element.name] = element.text
        elif element.name == "message":
            yield message
            message = {}
        is_feed |= element.name in ("feedMessageResponse", "errors", "messengerId")
    if not is_feed:
        raise unknown_format("XML")


def gpx_grid(content: Content, limits: InputLimits) -> Grid:
    """The points of tracks, and other points that have a time."""
    return RowGrid(partial(_gpx_rows, content, limits, _track_names(content, limits)), limits)


def _track_names(content: Content, limits: InputLimits) -> dict[int, str]:
    """By the track's number. A pass of its own, as a name may follow the points."""
    names = {}
    track = 0
    has_rows = False
    for element in xml.elements(content, limits, with_text=("name",)):
        if element.name == "name" and element.parent.name == "trk":
            names[track] = element.text.strip()
        track += element.name == "trk"
        has_rows = has_rows or element.name == "trkpt" or _is_time_of_point(element)
    if not has_rows:
        raise UnneededFileError("it has no track points, and no other points with a time")
    return names


def _gpx_rows(content: Content, limits: InputLimits, names: dict[int, str]) -> Iterator[Row]:
    yield 0, list(_GPX_HEADER)
    track = point = 0
    time = ""
    for element in xml.elements(content, limits, with_text=("time",)):
        if _is_time_of_point(element):
            time = element.text.strip()
        elif element.name in _POINTS:
            point += 1
            is_on_track = element.name == "trkpt"
            if is_on_track or time:
                name = names.get(track, "") if is_on_track else ""
                yield point, [name, time, element.get("lat").strip(), element.get("lon").strip()]
            time = ""
        elif element.name == "trk":
            track += 1


def _is_time_of_point(element: xml.Element) -> bool:
    return element.name == "time" and element.parent.name in _POINTS
