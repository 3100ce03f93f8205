"""The tables of an I-Fish (CODRS) text export. I-Fish writes 0 for "no value"."""

from dataclasses import replace
from functools import partial

from . import _tidy as tidy
from ._schema import Column, InputTable, RowRule

_table = partial(InputTable, other_columns="withheld", short_rows_allowed=True)

_OID = Column("oid", "id", "Key of the row.", required=True)
_BOAT_ID = Column("boat_id", "id", "The boat's oid.", in_header=True, zero_is_blank=True)


def _species_figure(column: Column, name: str) -> Column:
    return replace(column, name=name, aliases=(), zero_is_blank=True, lenient=True)


DEEPSLOPE = _table(
    "ifish_deepslope",
    "One row per landing.",
    (
        _OID,
        _BOAT_ID,
        Column("landing_date", "date", "Day of landing.", required=True),
        Column("wpp1", "text", "Declared area.", zero_is_blank=True),
        Column("wpp2", "text", "Declared area, used if wpp1 is blank.", zero_is_blank=True),
        Column("wpp3", "text", "Declared area, used if both are blank.", zero_is_blank=True),
        Column("fishing_gear", "text", "Gear; the boat's if blank."),
        Column("fishery_type", "text", "Fishery; the boat's programme if blank."),
        Column("doc_status", "text", "Only Posted trips are used.", in_header=True),
        Column("data_status", "text", "Any value but Complete keeps the trip out of CPUE."),
        tidy.SYNTHETIC,
    ),
    key=("oid",),
)

SIZING = _table(
    "ifish_sizing",
    "One row per fish.",
    (
        replace(_OID, required=False),
        Column("landing_id", "id", "The landing's oid.", required=True),
        Column(
            "fish_id",
            "id",
            "The species' oid; 0 if unidentified.",
            in_header=True,
            zero_is_blank=True,
        ),
        replace(tidy.LENGTH_CM, name="cm"),
        tidy.LENGTH_TYPE,
        Column("data_quality", "integer", "Only fish with 1 or a blank are used."),
        replace(tidy.PHOTO_TIME, name="codrs_picture_date", aliases=()),
    ),
    key=("landing_id", "fish_id"),
)

FISH = _table(
    "ifish_fish",
    "One row per species, and a catch-all row per family. Overrides the built-in figures.",
    (
        _OID,
        Column("fish_genus", "text", "Genus.", in_header=True),
        Column("fish_species", "text", "Specific epithet.", in_header=True),
        replace(tidy.FAMILY, name="fish_family"),
        Column("is_family_id", "integer", "1 on a family's row, whose fish count as unidentified."),
        _species_figure(tidy.LMAX_CM, "lmax"),
        _species_figure(tidy.LINF_CM, "linf"),
        _species_figure(tidy.LMAT_CM, "lmat"),
        _species_figure(tidy.WEIGHT_A, "var_a"),
        _species_figure(tidy.WEIGHT_B, "var_b"),
        replace(tidy.LENGTH_BASIS, zero_is_blank=True),
        _species_figure(tidy.BASIS_FACTOR, "conversion_factor_tl2fl"),
        _species_figure(tidy.TRADE_LIMIT_CM, "plotted_trade_limit_tl"),
    ),
    key=("oid",),
)

BOAT = _table(
    "ifish_boat",
    "One row per boat; also exported as ifish_boat_pub.",
    (
        _OID,
        Column(
            "fishing_gear1",
            "text",
            "Main gear.",
            in_header=True,
            aliases=("fishing_gear", "gear_type"),
        ),
        replace(tidy.GROSS_TONNAGE, name="gt_estimate", in_header=True, aliases=("gross_tonnage",)),
        Column("program_type", "text", "The fishery that the boat is monitored in."),
    ),
    key=("oid",),
)

BOAT_TRACKER = _table(
    "ifish_boat_tracker",
    "One row per stay of a tracker on a boat.",
    (
        replace(_BOAT_ID, required=True),
        replace(tidy.TRACKER_ID, required=True),
        Column(
            "tracker_status", "integer", "1: still aboard, whatever the end date.", required=True
        ),
        Column("tracker_start_date", "date", "First day aboard.", required=True),
        Column("tracker_end_date", "date", "Last day aboard.", lenient=True),
    ),
    key=("boat_id", "tracker_id", "tracker_start_date"),
    rules=(
        RowRule(
            "no_end_date",
            "tracker_status <> 1 AND "
            "(tracker_end_date IS NULL OR tracker_end_date < tracker_start_date)",
            "an ended deployment needs a tracker_end_date on or after its start",
        ),
    ),
)

FINDMESPOT = _table(
    "ifish_findmespot",
    "One row per tracker message.",
    (
        replace(tidy.TRACKER_ID, required=True),
        Column(
            "unix_time",
            "integer",
            "Seconds since 1970; wins over date_time.",
            minimum=1,
            maximum=4_102_444_800,
            zero_is_blank=True,
        ),
        Column("date_time", "utc_time", "Time of the fix, UTC.", lenient=True),
        replace(tidy.LATITUDE, required=True, aliases=()),
        replace(tidy.LONGITUDE, required=True, aliases=()),
        # Required because SPOT reports, which lack it, give date_time in an unstated zone.
        Column("findmespot_id", "id", "SPOT's message number.", in_header=True),
    ),
    one_of=("unix_time", "date_time"),
    rules=(tidy.NO_FIX,),
    keeps_all_row_text=False,
)

IFISH_TABLES = (DEEPSLOPE, SIZING, FISH, BOAT, BOAT_TRACKER, FINDMESPOT)

TRACKER_CREDENTIALS = ("feed_id", "auth_code")
"""These columns mark ifish_tracker, which Kakap does not need and must not keep."""
