"""The tables of I-Fish, the CODRS database. I-Fish writes 0 for "no value"."""

from dataclasses import replace
from functools import partial
from typing import Any

from ..schema import Column, InputTable, RowRule
from . import columns as shared
from .columns import FISH_LENGTH_TYPES

_table = partial(InputTable, other_columns="withheld", short_rows_allowed=True)

_OID = Column("oid", "id", "Key of the row.", required=True)
_BOAT_ID = Column("boat_id", "id", "The boat's oid.", in_header=True, zero_is_blank=True)
_LANDING_DATE = Column("landing_date", "date", "Day of landing.", required=True)
_DECLARED_AREAS = (
    Column("wpp1", "text", "Declared area.", zero_is_blank=True),
    Column("wpp2", "text", "Declared area, used if wpp1 is blank.", zero_is_blank=True),
    Column("wpp3", "text", "Declared area, used if both are blank.", zero_is_blank=True),
)


def _named(column: Column, name: str, **changes: Any) -> Column:
    """A tidy column under I-Fish's name, and no other."""
    bare = replace(column, name=name, aliases=(), stems=(), vague_aliases=(), spare_stems=())
    return replace(bare, **changes)


_species_figure = partial(_named, zero_is_blank=True, lenient=True)
_SPECIES_FIGURES = (
    _species_figure(shared.LMAX_CM, "lmax"),
    _species_figure(shared.LINF_CM, "linf"),
    _species_figure(shared.LMAT_CM, "lmat"),
    _species_figure(shared.WEIGHT_A, "var_a"),
    _species_figure(shared.WEIGHT_B, "var_b"),
)
_BASIS = (
    replace(shared.LENGTH_BASIS, zero_is_blank=True),
    _species_figure(shared.BASIS_FACTOR, "conversion_factor_tl2fl"),
)
_TRACKER_ID = _named(shared.TRACKER_ID, "tracker_id", required=True)
_STAY = (
    Column("tracker_status", "integer", "1: still aboard, whatever the end date.", required=True),
    Column("tracker_start_date", "date", "First day aboard.", required=True),
    Column("tracker_end_date", "date", "Last day aboard.", lenient=True),
)


DEEPSLOPE = _table(
    "ifish_deepslope",
    "One row per landing.",
    (
        _OID,
        _BOAT_ID,
        _LANDING_DATE,
        *_DECLARED_AREAS,
        Column("fishing_gear", "text", "Gear; the boat's if blank."),
        Column("fishery_type", "text", "Fishery; the boat's programme if blank."),
        Column("doc_status", "text", "Only Posted trips are used.", in_header=True),
        Column("data_status", "text", "Any value but Complete keeps the trip out of CPUE."),
        shared.SYNTHETIC,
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
        _named(shared.LENGTH_CM, "cm"),
        _named(
            shared.LENGTH_TYPE,
            "length_type",
            description="Total, fork or standard length, also in words; blank is TL.",
            choices=FISH_LENGTH_TYPES,
        ),
        Column("data_quality", "integer", "Only fish with 1 or a blank are used."),
        _named(shared.PHOTO_TIME, "codrs_picture_date"),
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
        _named(shared.FAMILY, "fish_family"),
        Column("is_family_id", "integer", "1 on a family's row, whose fish count as unidentified."),
        *_SPECIES_FIGURES,
        *_BASIS,
        _species_figure(shared.TRADE_LIMIT_CM, "plotted_trade_limit_tl"),
    ),
    key=("oid",),
)

BOAT = _table(
    "ifish_boat",
    "One row per boat; also exported as ifish_boat_pub. In 2017 it also held the boat's tracker.",
    (
        _OID,
        Column(
            "fishing_gear1",
            "text",
            "Main gear.",
            in_header=True,
            aliases=("fishing_gear", "gear_type"),
        ),
        replace(
            shared.GROSS_TONNAGE, name="gt_estimate", in_header=True, aliases=("gross_tonnage",)
        ),
        Column("program_type", "text", "The fishery that the boat is monitored in."),
        Column("pseudonyms", "text", "The boat's name in SPOT reports.", aliases=("uuid",)),
        *(
            replace(
                column,
                required=False,
                zero_is_blank=column is _TRACKER_ID,
                lenient=column is not _TRACKER_ID,
            )
            for column in (_TRACKER_ID, *_STAY)
        ),
    ),
    key=("oid",),
)

BOAT_TRACKER = _table(
    "ifish_boat_tracker",
    "One row per stay of a tracker on a boat.",
    (replace(_BOAT_ID, required=True), _TRACKER_ID, *_STAY),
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
    "One row per tracker message. SPOT's feed is read as this table too.",
    (
        _TRACKER_ID,
        Column(
            "unix_time",
            "integer",
            "Seconds since 1970; wins over date_time.",
            minimum=1,
            maximum=4_102_444_800,
            zero_is_blank=True,
        ),
        Column("date_time", "utc_time", "Time of the fix, UTC.", lenient=True),
        _named(shared.LATITUDE, "latitude", required=True),
        _named(shared.LONGITUDE, "longitude", required=True),
        # Required because SPOT reports, which lack it, give date_time in an unstated zone.
        Column("findmespot_id", "id", "SPOT's message number.", in_header=True),
    ),
    one_of=("unix_time", "date_time"),
    rules=(shared.NO_FIX, shared.SWAPPED_POSITION),
    keeps_all_row_text=False,
)

WORKBOOK_TRIP = _table(
    "ifish_workbook_trip",
    "The first two rows of a trip workbook.",
    (
        Column("fishing_gear", "text", "Gear.", in_header=True),
        _LANDING_DATE,
        replace(_DECLARED_AREAS[0], in_header=True),
        *_DECLARED_AREAS[1:],
        _named(
            shared.VESSEL_ID, "vessel_id", description="Not in the workbook; a layout can give it."
        ),
    ),
    not_with=("oid", "trip_id"),
)

WORKBOOK_FISH = _table(
    "ifish_workbook_fish",
    "The fish of a trip workbook, below its trip.",
    (
        _named(shared.PHOTO_TIME, "picture_date", in_header=True),
        Column("picture_name", "text", "The photo's file name.", in_header=True),
        Column("species", "text", "Joined to genus; blank if unidentified.", in_header=True),
        _named(shared.LENGTH_CM, "total_length", stems=("total_length",)),
    ),
    not_with=("trip_id",),
)

PARAMETERS = _table(
    "ifish_parameters",
    "IFishEstimatedParameters. It states no length basis, so a and b take the built-in one.",
    (
        _named(shared.SPECIES, "species", aliases=("species_name", "scientific_name")),
        _named(shared.FAMILY, "family"),
        *(
            replace(column, in_header=column.name in ("lmax", "var_a"))
            for column in _SPECIES_FIGURES
        ),
        *_BASIS,
    ),
    key=("species",),
)

DATABASE_TABLES = (DEEPSLOPE, SIZING, FISH, BOAT, BOAT_TRACKER, FINDMESPOT)
IFISH_TABLES = (*DATABASE_TABLES, WORKBOOK_TRIP, WORKBOOK_FISH, PARAMETERS)

TRACKER_CREDENTIALS = ("feed_id", "auth_code")
"""These columns mark ifish_tracker, which Kakap does not need and must not keep."""
