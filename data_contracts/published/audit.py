"""Published tables that say how complete the data are, and account for every file, row and run."""

from ..inputs.columns import TRIP_ID
from ..schema import Column, Table
from .columns import LINE, LOAD_ID, SYNTHETIC, coded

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
        Column("reason_code", "text", "As in rejects.rule or filtered_rows.reason_code."),
    ),
)

_FILE = Column("file", "text", "Path of the file within the inbox.", required=True)
_PART = Column("part", "text", "Its sheet, table or archive member, if the file has several.")
_RULE = Column("rule", "text", "Name of the rule.", required=True)
_RUN_ID = Column("run_id", "text", "Identifies the refresh, and names its snapshot.", required=True)

LOADS = Table(
    "loads",
    "One row per table of a delivered file. rows_read = accepted + repeated + filtered + rejected.",
    (
        Column("load_id", "integer", "Identifies the delivery.", required=True),
        _FILE,
        Column("hash", "text", "SHA-256 of the file's bytes."),
        Column("input_table", "text", "What the header was recognised as."),
        Column(
            "outcome",
            "text",
            "loaded, copy (of another file), ignored, unreadable, waiting or forgotten.",
        ),
        Column("message", "text", "Why the file was not loaded, or what to know about it."),
        Column("rows_read", "integer", "Rows below the header that are not empty.", required=True),
        Column("accepted", "integer", "Rows in use.", required=True),
        Column("repeated", "integer", "Duplicates, and rows a newer file replaces.", required=True),
        Column("filtered", "integer", "Sound rows left out; see filtered_rows.", required=True),
        Column("rejected", "integer", "Faulty rows; see rejects.", required=True),
        Column("modified_at", "utc_time", "The file's time, UTC; the latest file is the newest."),
        _RUN_ID,
        _PART,
    ),
    key=("load_id",),
)

REJECTS = Table(
    "rejects",
    "One row per faulty input row, with the first rule that it breaks.",
    (
        _FILE,
        LINE,
        _RULE,
        Column("message", "text", "What is wrong with this row.", required=True),
        Column("row_text", "text", "The row as written, less any personal columns."),
        LOAD_ID,
        _PART,
    ),
    key=("load_id", "line"),
)

ROW_WARNINGS = Table(
    "row_warnings",
    "Doubts about rows that are in use, and what was done about each.",
    (
        _FILE,
        _PART,
        LINE,
        _RULE,
        Column("message", "text", "What is in doubt.", required=True),
        LOAD_ID,
    ),
)

FILTERED_ROWS = Table(
    "filtered_rows",
    "Sound rows that the method leaves out, counted per file and reason.",
    (
        _FILE,
        Column("reason", "text", "Why the rows are left out.", required=True),
        Column("row_count", "integer", "How many.", required=True),
        LOAD_ID,
        coded("reason")[0],
    ),
    key=("load_id", "reason"),
)

RUNS = Table(
    "runs",
    "One row per refresh. Outside `kakap serve`, one that published nothing appears with the next.",
    (
        _RUN_ID,
        Column("started_at", "utc_time", "When it began, UTC.", required=True),
        Column("finished_at", "utc_time", "When it ended, UTC.", required=True),
        Column("version", "text", "Kakap's version.", required=True),
        Column("format_version", "integer", "The warehouse's format version.", required=True),
        Column("settings", "text", "All settings in force, as JSON.", required=True),
        Column("outcome", "text", "succeeded or failed.", required=True),
        Column("message", "text", "Why it failed."),
        SYNTHETIC,
        Column(
            "rebuilt",
            "boolean",
            "Whether it published new results; false if nothing had changed, or it failed first.",
        ),
        Column("files_read", "integer", "New or changed files that it loaded."),
        Column("rows_accepted", "integer", "Rows of those files that it put to use."),
        Column("rows_rejected", "integer", "Faulty rows of those files."),
        Column("fits_made", "integer", "Series and stocks that it fitted."),
        Column("fits_reused", "integer", "Those whose earlier fits still held."),
        Column("statuses_changed", "integer", "Stocks whose latest status it changed."),
        Column("summary", "text", "What it did, in words."),
    ),
    key=("run_id",),
)

ROW_ACCOUNT_TABLES = (LOADS, REJECTS, ROW_WARNINGS, FILTERED_ROWS, LEFT_OUT_TRIPS)
