"""How complete the data are: views over the clean layer, and the trips that it leaves out."""

from ._columns import TRIP_ID
from ._published_columns import LINE, LOAD_ID, SYNTHETIC
from ._schema import Column, Table

_AREA = Column("area", "text", "Management area of the trips; unknown where there is none.")
_GEAR = Column("gear", "text", "Fishing gear; unknown where the trips name none.")
_YEAR = Column("year", "integer", "Year of landing.")

COVERAGE = Table(
    "quality_coverage",
    "What was recorded in each area, gear and month. A month without a trip has a row of zeros, "
    "from that area and gear's first landing to the fleet's last.",
    (
        _AREA,
        _GEAR,
        Column("month", "date", "First day of the month of landing."),
        _YEAR,
        Column("trips", "integer", "Accepted trips."),
        Column("vessels", "integer", "Distinct vessels that they name."),
        Column("usable_trips", "integer", "Trips that are not kept out of CPUE."),
        Column("located_trips", "integer", "Trips with a position, given or tracked."),
        Column("measured_trips", "integer", "Trips with an accepted fish."),
        Column("fish", "integer", "Accepted fish of those trips."),
        SYNTHETIC,
    ),
    key=("area", "gear", "month"),
)

DAYS_LOCATED = Table(
    "quality_days_located",
    "The share of fishing days that have a position, and why the rest have none.",
    (
        _AREA,
        _GEAR,
        _YEAR,
        Column("fishing_days", "integer", "Fishing days of those trips, located or not."),
        Column("located_days", "integer", "Days with a position."),
        Column("located_share", "number", "Their share of the fishing days, from 0 to 1."),
        Column("no_pings", "integer", "Days on which the vessel sent no usable ping."),
        Column("scattered_pings", "integer", "Days whose pings are too far apart to average."),
        Column("on_land", "integer", "Days whose mean position is on land."),
        Column("too_deep", "integer", "Days whose mean position is too deep to fish."),
        Column("lost_minus_sign", "integer", "Days whose position seems to lack a minus sign."),
        Column("swapped_position", "integer", "Days whose latitude and longitude seem swapped."),
        SYNTHETIC,
    ),
    key=("area", "gear", "year"),
)

AREA_AGREEMENT = Table(
    "quality_area_agreement",
    "Trips by the area that they declare and the area in which they were tracked.",
    (
        Column("declared_area", "text", "The area that the input names; unknown if none."),
        Column("tracked_area", "text", "The area of most located fishing days; unknown if none."),
        _GEAR,
        _YEAR,
        Column("trips", "integer", "Accepted trips."),
        Column("agrees", "boolean", "True if the areas are the same; empty if either is unknown."),
        Column(
            "share_of_declared",
            "number",
            "This row's share of the tracked trips with its declared area, gear and year; empty if "
            "either area is unknown.",
        ),
        SYNTHETIC,
    ),
    key=("declared_area", "tracked_area", "gear", "year"),
)

# Stored as tables. In an attached file, DuckDB 1.0 and 1.1 look for a true view's tables in the
# analyst's own database, and then fail or count the wrong rows.
QUALITY_VIEWS = (COVERAGE, DAYS_LOCATED, AREA_AGREEMENT)

LEFT_OUT_TRIPS = Table(
    "left_out_trips",
    "The rejected and filtered rows of trips, by id. Another row of the same trip may be in use.",
    (
        TRIP_ID,
        Column("outcome", "text", "rejected (faulty) or filtered (sound).", required=True),
        Column("reason", "text", "As in rejects.message or filtered_rows.reason."),
        LOAD_ID,
        LINE,
    ),
)
