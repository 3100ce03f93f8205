"""The tidy input tables, and the settings file of the LBB program, such as Example_ID.csv."""

from dataclasses import replace

from ..schema import Column, InputTable, RowRule
from . import columns as shared
from .columns import AREA, DATE, GEAR, MONTH, SAMPLE_DATE, SPECIES, STOCK, TRIP_ID, VESSEL_ID

_COUNT_ALIASES = shared.COUNT_WORDS[1:]
_GEAR_USED = replace(
    GEAR, description="Only to notice a trip that used two gears.", in_template=False
)

TRIPS = InputTable(
    "trips",
    "One row per trip. Further columns are kept as possible CPUE terms.",
    (
        TRIP_ID,
        replace(
            DATE,
            description="Day of landing, as written.",
            required=True,
            aliases=(
                "landing_date",
                "tanggal_pendaratan",
                "tanggal_mendarat",
                "tanggal_bongkar",
                *DATE.aliases,
            ),
        ),
        VESSEL_ID,
        GEAR,
        replace(AREA, description="Management area; wins over the tracked one."),
        Column("declared_area", "text", "Area as declared; used only if the trip is not located."),
        shared.LATITUDE,
        shared.LONGITUDE,
        Column(
            "depth_m",
            "number",
            "Fishing depth, metres.",
            unit="m",
            minimum=0,
            maximum=11000,
            aliases=("kedalaman",),
            stems=("depth", "kedalaman"),
        ),
        shared.GROSS_TONNAGE,
        Column(
            "effort",
            "number",
            "Effort, in one unit per gear; else fishing days.",
            minimum=0,
            aliases=("upaya", "effort_days", "upaya_penangkapan", "upaya_hari", "upaya_jam"),
        ),
        Column(
            "complete",
            "boolean",
            "False if part of the catch went unrecorded: no CPUE.",
            aliases=("lengkap",),
        ),
        shared.SYNTHETIC,
    ),
    key=("trip_id",),
    not_with=("species",),
    unless_with="effort",
    rules=(
        RowRule(
            "half_position",
            "(latitude IS NULL) <> (longitude IS NULL)",
            "give both latitude and longitude, or neither",
        ),
        shared.SWAPPED_POSITION,
    ),
    other_columns="covariates",
)

_WITHOUT_TRIPS = "Only for one-file commands; a refresh goes by the trip."

LENGTHS = InputTable(
    "lengths",
    "One row per fish measured on a trip.",
    (
        TRIP_ID,
        SPECIES,
        shared.LENGTH_CM,
        shared.PHOTO_TIME,
        shared.LENGTH_TYPE,
        Column(
            "count",
            "integer",
            "Fish of this length; blank is 1.",
            minimum=0,
            maximum=100_000,
            aliases=_COUNT_ALIASES,
        ),
        *(
            replace(
                column,
                description=f"{column.description} {_WITHOUT_TRIPS}",
                lenient=column is not AREA,
                in_template=False,
            )
            for column in (shared.YEAR, MONTH, SAMPLE_DATE, AREA)
        ),
        _GEAR_USED,
    ),
    key=("trip_id", "species"),
    # Each could be a count of fish or a fish's serial number.
    not_with=("n", "number"),
    unless_with="count",
)

CATCHES = InputTable(
    "catches",
    "One row per trip and species. A species without a row was not caught.",
    (
        TRIP_ID,
        SPECIES,
        Column(
            "catch",
            "number",
            "Catch, in kg or any one unit.",
            required=True,
            unit="kg",
            minimum=0,
            aliases=("tangkapan", "hasil_tangkapan", "jumlah_tangkapan", "berat_tangkapan"),
            stems=("catch", "tangkapan", "hasil_tangkapan", "berat_tangkapan", "berat", "weight"),
            vague_aliases=("berat",),
        ),
        _GEAR_USED,
    ),
    key=("trip_id", "species"),
)

PINGS = InputTable(
    "pings",
    "One row per position report.",
    (
        VESSEL_ID,
        shared.TRACKER_ID,
        Column(
            "time",
            "utc_time",
            "Time of the fix; UTC unless it states an offset.",
            required=True,
            aliases=("timestamp", "waktu", "tanggal_waktu", "jam"),
            stems=("time", "timestamp", "waktu", "jam"),
        ),
        replace(shared.LATITUDE, required=True),
        replace(shared.LONGITUDE, required=True),
    ),
    one_of=("vessel_id", "tracker_id"),
    not_with=("effort",),
    rules=(shared.NO_FIX, shared.SWAPPED_POSITION),
    keeps_all_row_text=False,
)

LENGTH_FREQUENCIES = InputTable(
    "length_frequencies",
    "One row per length class of a sample.",
    (
        replace(SPECIES, required=False),
        STOCK,
        replace(shared.LENGTH_CM, description="Length of the class, cm.", above=None, minimum=0),
        Column(
            "count",
            "number",
            "Fish in the class; may be fractional. A bare list of lengths may omit the column.",
            required=True,
            minimum=0,
            aliases=_COUNT_ALIASES,
            if_absent=1,
        ),
        shared.SAMPLE_YEAR,
        MONTH,
        replace(SAMPLE_DATE, aliases=(*DATE.aliases, "photo_time", *shared.PHOTO_TIME.aliases)),
        AREA,
        shared.LENGTH_TYPE,
        Column(
            "length_is",
            "text",
            "What the length is of its class; blank is as `classes_are` says.",
            choices=("MIDPOINT", "LOWER"),
            in_template=False,
        ),
        replace(
            GEAR, description="Only for the choice of gears in LBB's settings.", in_template=False
        ),
    ),
    one_of=("species", "stock"),
    not_with=("age", "trip_id"),
)

VESSELS = InputTable(
    "vessels",
    "One row per vessel; fills in what its trips leave blank.",
    (
        replace(VESSEL_ID, required=True),
        GEAR,
        shared.GROSS_TONNAGE,
        Column(
            "time_zone",
            "text",
            "Zone of its photos: WIB, WITA, WIT or an IANA name.",
            aliases=("zona_waktu",),
        ),
    ),
    key=("vessel_id",),
    one_of=("gear", "gross_tonnage", "time_zone"),
    not_with=("trip_id", "date", "time", "latitude", "effort"),
)

DEPLOYMENTS = InputTable(
    "deployments",
    "One row per stay of a tracker on a vessel, in whole local days with both ends included.",
    (
        replace(VESSEL_ID, required=True),
        replace(shared.TRACKER_ID, required=True),
        Column(
            "start_date",
            "date",
            "First day aboard.",
            required=True,
            aliases=("start", "tanggal_mulai", "tanggal_pasang", "mulai"),
        ),
        Column(
            "end_date",
            "date",
            "Last day aboard; blank if still there.",
            aliases=(
                "end",
                "tanggal_selesai",
                "tanggal_akhir",
                "tanggal_berakhir",
                "tanggal_lepas",
                "selesai",
            ),
        ),
    ),
    key=("vessel_id", "tracker_id", "start_date"),
    not_with=("trip_id",),
    rules=(RowRule("ends_before_start", "end_date < start_date", "end_date is before start_date"),),
)

SPECIES_FIGURES = InputTable(
    "species",
    "One row per species. What is filled in overrides the I-Fish and built-in figures.",
    (
        SPECIES,
        shared.FAMILY,
        shared.LMAX_CM,
        shared.LINF_CM,
        shared.LMAT_CM,
        Column("k_per_year", "number", "Growth rate K, per year.", above=0, aliases=("k",)),
        Column("m_k", "number", "Natural mortality over K.", above=0, aliases=("mk",)),
        Column(
            "m_per_year",
            "number",
            "Constant natural mortality, per year; length-dependent if blank.",
            above=0,
            aliases=("m",),
        ),
        shared.WEIGHT_A,
        shared.WEIGHT_B,
        shared.LENGTH_BASIS,
        shared.BASIS_FACTOR,
        shared.TRADE_LIMIT_CM,
        shared.LMAT95_CM,
        shared.MAX_AGE,
    ),
    key=("species",),
    one_of=(
        "family",
        "lmax_cm",
        "linf_cm",
        "lmat_cm",
        "k_per_year",
        "m_k",
        "m_per_year",
        "a",
        "trade_limit_cm",
        "lmat95_cm",
        "max_age",
    ),
    not_with=("trip_id", "length_cm", "count", "catch", "age"),
    rules=(
        RowRule(
            "half_weight_relation", "(a IS NULL) <> (b IS NULL)", "give both a and b, or neither"
        ),
        RowRule(
            "matures_too_large",
            "lmat_cm >= COALESCE(linf_cm, lmax_cm)",
            "lmat_cm must be below linf_cm and lmax_cm",
            blames=("lmat_cm", "linf_cm", "lmax_cm"),
        ),
        RowRule(
            "out_of_range",
            "lmat95_cm <= lmat_cm",
            "lmat95_cm must be above lmat_cm",
            blames=("lmat95_cm",),
        ),
    ),
)

_OLDEST_YEARS = 250
_HEAVIEST_G = 50_000_000
_AGE_WORDS = ("age", "umur", "usia")
_WEIGHT_STEMS = (
    *("weight", "body_weight", "total_weight", "whole_weight", "fish_weight"),
    *("berat", "berat_tubuh", "berat_total", "berat_ikan", "bobot", "bobot_tubuh", "bobot_total"),
)
_GONAD_STEMS = ("gonad_weight", "berat_gonad", "bobot_gonad")
_COUNT_HEADERS = (
    *("counts", "numbers", "n_fish", "nfish", "num_fish", "no_fish", "n_aged", "n_individuals"),
    *("individuals", "number_at_age", "numbers_at_age", "catchno", "catch_n"),
)

SPECIMENS = InputTable(
    "specimens",
    "One row per fish, or per group of like fish. Its header has `age`, `mature` or "
    "`gonad_weight_g`.",
    (
        replace(SPECIES, required=False),
        STOCK,
        Column(
            "age",
            "number",
            "Age, years; may be fractional.",
            unit="years",
            minimum=0,
            maximum=_OLDEST_YEARS,
            aliases=_AGE_WORDS[1:],
            stems=_AGE_WORDS,
        ),
        replace(
            shared.LENGTH_CM,
            description="Length as measured, cm.",
            required=False,
            zero_is_blank=True,
        ),
        Column(
            "weight_g",
            "number",
            "Weight of the whole fish, g.",
            unit="g",
            above=0,
            maximum=_HEAVIEST_G,
            zero_is_blank=True,
            stems=_WEIGHT_STEMS,
            vague_aliases=_WEIGHT_STEMS,
        ),
        Column(
            "gonad_weight_g",
            "number",
            "Weight of its gonads, g.",
            unit="g",
            minimum=0,
            maximum=_HEAVIEST_G,
            stems=_GONAD_STEMS,
            vague_aliases=_GONAD_STEMS,
        ),
        Column(
            "sex",
            "text",
            "Female or male, also in words; blank if unknown.",
            choices=("F", "M"),
            aliases=("jenis_kelamin", "kelamin", "jk", "seks", "gender"),
            lenient=True,
        ),
        Column(
            "mature",
            "boolean",
            "Whether it is mature. A gonad stage will not do.",
            aliases=("is_mature", "maturity", "matang", "matang_gonad", "kematangan"),
            lenient=True,
        ),
        Column(
            "count",
            "number",
            "Fish like this one; may be fractional, and blank is 1.",
            minimum=0,
            aliases=(*shared.COUNT_WORDS[1:], *_COUNT_HEADERS),
        ),
        replace(SAMPLE_DATE, description="Day of capture."),
        replace(shared.SAMPLE_YEAR, description="Year of capture."),
        MONTH,
        AREA,
        shared.LENGTH_TYPE,
        Column(
            "specimen_id",
            "id",
            "Identifies the fish, so that a later file can correct it.",
            aliases=("otolith_id", "id_spesimen", "kode_spesimen", "no_spesimen"),
        ),
    ),
    one_of=("species", "stock"),
    marked_by=("age", "mature", "gonad_weight_g"),
    # These make the age a species' greatest.
    not_with=("lmax_cm", "linf_cm", "k_per_year"),
    unless_with="count",
    rules=(
        RowRule(
            "missing_value",
            "age IS NULL AND length_cm IS NULL AND weight_g IS NULL",
            "the fish has no age, length or weight",
        ),
        RowRule(
            "total_row",
            "LOWER(COALESCE(species, stock)) IN ('total', 'jumlah', 'mean', 'average')",
            "the row sums up others, and is no fish",
        ),
        RowRule(
            "gonad_too_heavy",
            "gonad_weight_g >= weight_g AND weight_g > 0",
            "gonad_weight_g must be below weight_g",
        ),
    ),
)

TIDY_TABLES = (
    TRIPS,
    LENGTHS,
    CATCHES,
    PINGS,
    LENGTH_FREQUENCIES,
    SPECIMENS,
    VESSELS,
    DEPLOYMENTS,
    SPECIES_FIGURES,
)


_IN_CM = "cm; mm if mm_user is true."

LBB_SETTINGS = InputTable(
    "lbb_settings",
    "One row per stock of an LBB data file.",
    (
        Column("file", "text", "The data file, in the same folder."),
        Column("stock", "text", "The stock, as the data file names it.", required=True),
        Column("species", "text", "Its species, whose figures fill the blanks."),
        Column("startyear", "integer", "First year to use.", aliases=("start_year",)),
        Column("endyear", "integer", "Last year to use.", aliases=("end_year",)),
        Column("years_user", "text", "The only years to use, with commas between."),
        Column("gears_user", "text", "The only gears to use, with commas between."),
        Column("lcut_user", "number", f"Classes below this are left out, {_IN_CM}", minimum=0),
        Column("linf_user", "number", f"Prior of Linf, {_IN_CM}", above=0, in_header=True),
        Column("mk_user", "number", "Prior of M/K.", above=0, in_header=True),
        Column("lm50", "number", f"Length at maturity, {_IN_CM}", above=0),
        Column("mm_user", "boolean", "True if this row's lengths are in mm."),
        Column(
            "gaussel",
            "boolean",
            "True to fit Gaussian selection, as of gillnets.",
            aliases=("gaus_sel",),
        ),
        Column("lc_user", "number", f"With --compat, the prior of Lc, {_IN_CM}", above=0),
        Column("lstart_user", "number", f"With --compat, full selection, {_IN_CM}", above=0),
        Column(
            "mergelf",
            "boolean",
            "With --compat, pool each year with the one before.",
            aliases=("merge_lf",),
        ),
        Column("pile", "integer", "With --compat, the pile-up correction: 0, 1 or 999."),
    ),
    key=("stock",),
    rules=(RowRule("not_a_choice", "pile NOT IN (0, 1, 999)", "pile is not one of 0, 1, 999"),),
)
