"""GPX 1.0 and 1.1: the points of tracks, and other points that have a time."""

from collections.abc import Iterator
from functools import partial

from ...data_contracts._input_settings import InputLimits
from .._errors import UnneededFileError
from . import _xml
from ._content import Content
from ._grid import Grid, Row
from ._row_grid import RowGrid

_HEADER = ("gpx_track", "time", "latitude", "longitude")
_POINTS = ("trkpt", "wpt", "rtept")


def gpx_grid(content: Content, limits: InputLimits) -> Grid:
    names = _track_names(content, limits)
    return RowGrid(partial(_rows, content, limits, names), limits)


def _track_names(content: Content, limits: InputLimits) -> dict[int, str]:
    """By the track's number. A pass of its own, as a name may follow the points."""
    names = {}
    track = 0
    has_rows = False
    for element in _xml.elements(content, limits, with_text=("name",)):
        if element.name == "name" and element.parent.name == "trk":
            names[track] = element.text.strip()
        track += element.name == "trk"
        has_rows = has_rows or element.name == "trkpt" or _is_time_of_point(element)
    if not has_rows:
        raise UnneededFileError("it has no track points, and no other points with a time")
    return names


def _rows(content: Content, limits: InputLimits, names: dict[int, str]) -> Iterator[Row]:
    yield 0, list(_HEADER)
    track = point = 0
    time = ""
    for element in _xml.elements(content, limits, with_text=("time",)):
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


def _is_time_of_point(element: _xml.Element) -> bool:
    return element.name == "time" and element.parent.name in _POINTS
