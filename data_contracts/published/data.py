"""Published tables of the clean layer: what was caught, where and with how much effort."""

from dataclasses import replace

from ..inputs import columns as shared
from ..inputs.columns import SPECIES, TRIP_ID
from ..schema import Column, Table
from .columns import LINE, LOAD_ID, SYNTHETIC, YEAR, coded

TRIPS = Table(
    "trips",
    "One row per accepted trip.",
    (
        TRIP_ID,
        shared.VESSEL_ID,
        Column("landing_date", "date", "Day of landing.", required=True),
        YEAR,
        Column("gear", "text", "Fishing gear, in lower case."),
        Column("area", "text", "Management area."),
        Column("latitude", "number", "Degrees north: as given, else the mean of located days."),
        Column("longitude", "number", "Degrees east: as given, else the mean of located days."),
        Column("depth_m", "number", "Depth, metres: as given, else from the bathymetry grid."),
        Column("effort", "number", "Effort as given, else the number of fishing days."),
        shared.GROSS_TONNAGE,
        Column("effort_source", "text", "given or fishing_days."),
        Column("area_source", "text", "given, position (a given one), track or declared."),
        Column("declared_area", "text", "The area that the input names."),
        Column("tracked_area", "text", "The area holding most of the located fishing days."),
        Column("cpue_exclusion", "text", "Why the trip is kept out of CPUE; empty if it is not."),
        SYNTHETIC,
        LOAD_ID,
        LINE,
        Column("position_fault", "text", "Why its given position is not used; empty if it is."),
        coded("cpue_exclusion")[0],
    ),
    key=("trip_id",),
)

TRIP_COVARIATES = Table(
    "trip_covariates",
    "The further columns of tidy trips, one row per trip and column.",
    (
        TRIP_ID,
        Column("name", "text", "The column's header, in lower case.", required=True),
        Column("value", "text", "The cell, as text.", required=True),
    ),
    key=("trip_id", "name"),
)

CATCHES = Table(
    "catches",
    "One row per trip and species recorded. See unknown_catches before reading absence as zero.",
    (
        TRIP_ID,
        SPECIES,
        Column("catch", "number", "As given, else kg from lengths; empty if a and b are unknown."),
        Column("fish", "integer", "Accepted fish measured.", required=True),
        Column("source", "text", "given or lengths.", required=True),
    ),
    key=("trip_id", "species"),
)

UNKNOWN_CATCHES = Table(
    "unknown_catches",
    "Catches left in doubt by rows that are not used. These trips stay out of that species' CPUE.",
    (
        Column("trip_id", "id", "The trip; empty if the row's id could not be read."),
        SPECIES,
        Column("reason", "text", "What leaves it in doubt.", required=True),
        coded("reason")[0],
    ),
    key=("trip_id", "species"),
)

FISH = Table(
    "fish",
    "One row per accepted fish.",
    (
        TRIP_ID,
        SPECIES,
        Column("length_cm", "number", "Total length, cm.", required=True),
        Column("weight_kg", "number", "Weight from length, kg; empty if a and b are unknown."),
        Column("photo_date", "date", "Local date of the photo, even if impossible."),
        Column("fishing_date", "date", "The photo date, if it is possible for the trip."),
        Column("area", "text", "Its fishing day's area, else its trip's; a given area wins."),
        YEAR,
        LOAD_ID,
        LINE,
    ),
)

FISHING_DAYS = Table(
    "fishing_days",
    "One row per trip and local day with an accepted photo.",
    (
        TRIP_ID,
        Column("date", "date", "The local calendar day.", required=True),
        Column("fish", "integer", "Accepted fish photographed.", required=True),
        Column("pings", "integer", "Distinct pings behind the position.", required=True),
        Column("jumps", "integer", "Pings of that day flagged as jumps.", required=True),
        Column("latitude", "number", "Mean of the day's pings, degrees north."),
        Column("longitude", "number", "Mean of the day's pings, degrees east."),
        Column("depth_m", "number", "Depth at that position, metres; empty without a grid."),
        Column("area", "text", "The polygon holding that position."),
        Column(
            "unlocated_reason",
            "text",
            "no_pings, on_land, too_deep, scattered_pings, lost_minus_sign or swapped_position.",
        ),
    ),
    key=("trip_id", "date"),
)

PINGS = Table(
    "pings",
    "One row per distinct valid position of a vessel.",
    (
        replace(shared.VESSEL_ID, required=True),
        Column("time_utc", "utc_time", "Time of the fix, UTC.", required=True),
        replace(shared.LATITUDE, required=True),
        replace(shared.LONGITUDE, required=True),
        Column("is_jump", "boolean", "Reached or left at jump speed or more.", required=True),
        Column("is_spike", "boolean", "A lone wild fix, left out of day positions.", required=True),
    ),
    key=("vessel_id", "time_utc", "latitude", "longitude"),
)

LENGTH_FREQUENCIES = Table(
    "length_frequencies",
    "Length classes that were delivered as counts, not as single fish.",
    (
        Column("species", "text", "The species, or the stock if none is named.", required=True),
        Column("stock", "text", "The stock, if named."),
        Column("area", "text", "Management area."),
        Column("year", "integer", "Year of the sample."),
        Column("date", "date", "Day of the sample."),
        Column("length_cm", "number", "Total length of the class as listed, cm.", required=True),
        Column("count", "number", "Fish in the class; empty if its row was rejected."),
        LOAD_ID,
        LINE,
        Column("length_is", "text", "midpoint or lower: what length_cm is of its class."),
    ),
)

SPECIMENS = Table(
    "specimens",
    "One row per accepted fish that was aged, weighed or staged, or per group of like fish.",
    (
        Column("species", "text", "The species, or the stock if none is named.", required=True),
        Column("stock", "text", "The stock, if named."),
        Column("area", "text", "Management area."),
        Column("year", "integer", "Year of capture."),
        Column("date", "date", "Day of capture; the 15th if only the month is known."),
        Column("age", "number", "Age, years."),
        Column("length_cm", "number", "Length as measured, cm; of one kind within a stock."),
        Column("weight_g", "number", "Weight of the whole fish, g."),
        Column("gonad_weight_g", "number", "Weight of its gonads, g."),
        Column("sex", "text", "F or M; empty if unknown."),
        Column("mature", "boolean", "Whether it is mature; empty if unknown."),
        Column("count", "number", "Fish that the row stands for.", required=True),
        LOAD_ID,
        LINE,
        Column("length_type", "text", "The kind of length_cm, such as TL or FL."),
        Column("specimen_id", "id", "Identifies the fish, if its file does."),
    ),
)

SPECIES_FIGURES = Table(
    "species",
    "The life-history figures in use: the project's own, then I-Fish's, then the built-in ones.",
    (
        SPECIES,
        shared.FAMILY,
        Column("family_group", "text", "The group whose default figures fill the blanks."),
        shared.LMAX_CM,
        Column("linf_cm", "number", "Asymptotic total length, cm."),
        Column("lmat_cm", "number", "Total length at maturity, cm."),
        Column("k_per_year", "number", "Growth rate K, per year."),
        Column("m_k", "number", "Natural mortality over K."),
        Column(
            "m_k_prior", "number", "M/K for LBB; empty if neither it nor the family's is known."
        ),
        Column("m_per_year", "number", "Constant natural mortality, per year, if one was given."),
        Column("mortality_factor", "number", "Scales the length-dependent natural mortality."),
        shared.WEIGHT_A,
        shared.WEIGHT_B,
        shared.LENGTH_BASIS,
        shared.BASIS_FACTOR,
        shared.TRADE_LIMIT_CM,
        Column("source", "text", "The highest source used: project, ifish, builtin or none."),
        shared.LMAT95_CM,
        shared.MAX_AGE,
        Column(
            "assumed",
            "text",
            "Which of linf_cm, lmat_cm, k_per_year and m_k were not given, with commas between.",
        ),
        Column("selection", "text", "gaussian if LBB's settings file says so; else empty."),
        Column("has_family_figures", "boolean", "False if the group's defaults are only a guess."),
    ),
    key=("species",),
)

NAMES = Table(
    "names",
    "The species or gear that each written name, or known synonym, stands for.",
    (
        Column("kind", "text", "species or gear.", required=True),
        Column(
            "written", "text", "The name as a file or a list of synonyms has it.", required=True
        ),
        Column("name", "text", "The name that the other tables use.", required=True),
    ),
)

AREAS = Table(
    "areas",
    "The management areas in use: the project's own polygons, or else the built-in ones.",
    (
        Column("area", "text", "Name of the area.", required=True),
        Column(
            "wkt",
            "text",
            "Its outline as well-known text, in degrees (WGS 84), less any smaller area within it. "
            "Longitudes may run past 180. Empty if it leaves its projection or rings a pole.",
            required=True,
        ),
        Column("source", "text", "project, or builtin: unofficial, and drawn across land."),
    ),
    key=("area",),
)

DATA_TABLES = (
    TRIPS,
    TRIP_COVARIATES,
    CATCHES,
    UNKNOWN_CATCHES,
    FISH,
    FISHING_DAYS,
    PINGS,
    LENGTH_FREQUENCIES,
    SPECIMENS,
    SPECIES_FIGURES,
    NAMES,
    AREAS,
)
