"""Other programs' files that are a tidy table under other headers."""

from dataclasses import dataclass

from ..settings.input import Layout


@dataclass(frozen=True)
class KnownLayout:
    """A layout that needs no setting."""

    name: str
    layout: Layout
    marks: tuple[str, ...] = ()
    """Further headers by which it is known."""
    is_in_downloaders_zone: bool = False


def _spot_report(name: str, layout: Layout) -> KnownLayout:
    marks = ("message_type", "battery_state") if layout.has_header else ()
    return KnownLayout(name, layout, marks, is_in_downloaders_zone=True)


# It may name a vessel or a tracker; the deployments decide.
GPX = KnownLayout(
    "GPX", Layout(table="pings", columns={"vessel_id": "gpx_track", "tracker_id": "gpx_track"})
)

HEADED_LAYOUTS = (
    _spot_report(
        "SpotTraceReport",
        Layout(table="pings", columns={"tracker_id": "tracker_id", "time": "date_time"}),
    ),
    _spot_report(
        "SpotTraceData",
        Layout(table="pings", columns={"tracker_id": "tracker_name", "time": "date_time"}),
    ),
    _spot_report(
        "SpotTraceData",
        Layout(
            table="pings",
            columns={"vessel_id": "Boat Name (pseudonym)", "time": "Date & Time"},
            date_order="month_first",
        ),
    ),
    GPX,
    KnownLayout(
        "LBB data",
        Layout(
            table="length_frequencies",
            columns={"stock": "Stock", "length_cm": "Length", "count": "CatchNo"},
            units={"length_cm": "mm"},
            values={"length_is": "lower"},
        ),
    ),
)

SPOT_WEBSITE = _spot_report(
    "SPOT website",
    Layout(
        table="pings",
        has_header=False,
        columns={"time": 1, "tracker_id": 2, "latitude": 4, "longitude": 5},
        date_order="month_first",
    ),
)
SPOT_MESSAGE_TYPES = (
    "TRACK",
    "UNLIMITED-TRACK",
    "EXTREME-TRACK",
    "NEWMOVEMENT",
    "STOP",
    "STATUS",
    "POWER-OFF",
    "OK",
    "CUSTOM",
)
"""The third cell of each row of the website's download, which has no header."""
