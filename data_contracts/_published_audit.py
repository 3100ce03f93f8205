"""Published tables that account for every file, row and refresh."""

from ._published_columns import LINE, LOAD_ID, SYNTHETIC
from ._published_quality import LEFT_OUT_TRIPS
from ._schema import Column, Table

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
