"""Published tables that let a reviewer judge a CPUE index, and its fishing grounds."""

from ..inputs.columns import SPECIES
from ..schema import Column, Table
from .columns import GEAR, SYNTHETIC, YEAR, coded
from .results import CPUE_INDEX, CPUE_TREND

ALL_AREAS = "all"
"""Stands for the area-weighted total."""

_TERM = Column("term", "text", "The term.", required=True)
_ALTERNATIVE = Column(
    "alternative", "text", "The one choice that differs from cpue_index's.", required=True
)
_AREA = Column("area", "text", "Management area; all for the area-weighted total.", required=True)
_REASON = Column("reason", "text", "Why the trend is not assessed.")

FISHING_GROUNDS = Table(
    "fishing_grounds",
    "Where the selected trips of each index cluster, all years together, with one year's CPUE "
    "and SPR. A row may give away a single vessel's spot: see vessels.",
    (
        SPECIES,
        GEAR,
        Column("rank", "integer", "1 is the densest ground of the series.", required=True),
        Column("latitude", "number", "Of the peak of density, degrees north.", required=True),
        Column("longitude", "number", "Of the peak of density, degrees east.", required=True),
        Column("area", "text", "Of the nearest trip that has one; else unknown.", required=True),
        Column("depth_m", "number", "Of the nearest trip that has one, metres."),
        Column("relative_density", "number", "Density of trips over rank 1's.", required=True),
        Column(
            "nearest_trip_km",
            "number",
            "Distance to the nearest trip. If large, the peak lies between spots or on land.",
            required=True,
        ),
        Column("year", "integer", "The year of the CPUE and the SPR.", required=True),
        Column("standardized", "number", "The CPUE index at this ground."),
        Column("lower", "number", "Lower 95% limit of the index."),
        Column("upper", "number", "Upper 95% limit of the index."),
        Column("normalized", "number", "The index divided by its mean here over the years."),
        Column(
            "held_terms",
            "text",
            "The models' terms that describe a place. Empty: every ground gets the same index.",
        ),
        Column("spr", "number", "Spawning potential ratio in the whole area, all gears."),
        Column("spr_lower", "number", "Lower 95% limit of SPR."),
        Column("spr_upper", "number", "Upper 95% limit of SPR."),
        Column("spr_class", "text", "high, moderate, low or not_assessed.", required=True),
        Column(
            "trips",
            "integer",
            "Selected trips within two bandwidths, and nearer to no other ground.",
            required=True,
        ),
        Column("positive_trips", "integer", "Its trips that caught the species.", required=True),
        Column("trips_in_year", "integer", "Its trips of this year.", required=True),
        Column("vessels", "integer", "Distinct vessels that its trips name.", required=True),
        Column(
            "top_vessel_share",
            "number",
            "The busiest vessel's share of its trips, counting any that name none as its own.",
        ),
        Column("reason", "text", "Why the CPUE or the SPR is missing."),
        SYNTHETIC,
        *coded("reason"),
    ),
    key=("species", "gear", "rank"),
)


def _columns_of(table: Table, *names: str) -> tuple[Column, ...]:
    return tuple(column for name in names for column in table.columns if column.name == name)


_INDEX = (
    *_columns_of(CPUE_INDEX, "standardized", "lower", "upper", "cv", "normalized"),
    Column("trips", "integer", "Selected trips used; empty for the area-weighted total."),
    *_columns_of(CPUE_INDEX, "positive_trips", "reason"),
)
_TREND = _columns_of(
    CPUE_TREND, "trend", "slope", "p_value", "weighted_trend", "yearly_change", "weighted_p_value"
)


def _of_series(name: str, description: str, key: tuple[Column, ...], *columns: Column) -> Table:
    names = ("species", "gear", *(column.name for column in key))
    codes = coded("reason") if any(one.name == "reason" for one in columns) else ()
    return Table(name, description, (SPECIES, GEAR, *key, *columns, SYNTHETIC, *codes), key=names)


CPUE_SELECTION = _of_series(
    "cpue_selection",
    "The Stephens-MacCall regression behind each index. No rows where all trips were kept.",
    (Column("predictor", "text", "Another species, or (intercept).", required=True),),
    Column(
        "coefficient",
        "number",
        "Change in the log odds of the species; empty where the predictor is always or never "
        "with it, or repeats another.",
    ),
    Column("standard_error", "number", "Standard error of the coefficient."),
    Column("trips", "integer", "Trips that caught the predictor.", required=True),
    Column("positive_trips", "integer", "Those that also caught the species.", required=True),
    Column("cutoff", "number", "Trips with this probability or more were kept.", required=True),
)

CPUE_TRIPS = _of_series(
    "cpue_trips",
    "Each usable trip's part in each index, with its quantile residuals.",
    (Column("trip_id", "text", "The trip.", required=True),),
    YEAR,
    Column("area", "text", "Management area of the trip."),
    Column("cpue", "number", "Catch per unit of effort; empty where the amount is unknown."),
    Column("probability", "number", "Chance of the species, judging by the others caught."),
    Column("selected", "boolean", "True if trip selection kept it.", required=True),
    Column("used", "boolean", "True if it entered the model.", required=True),
    Column(
        "presence_residual", "number", "In the binomial model; standard normal if that is right."
    ),
    Column("catch_residual", "number", "The same in the lognormal, gamma or Tweedie model."),
)

CPUE_STEPS = _of_series(
    "cpue_steps",
    "The index as terms are added. The last step is cpue_index.",
    (Column("step", "integer", "0 is the nominal mean, 1 is year alone.", required=True), YEAR),
    Column("term", "text", "The term added at this step.", required=True),
    Column("normalized", "number", "The index at this step divided by its mean over the years."),
)

CPUE_INFLUENCE = _of_series(
    "cpue_influence",
    "How much each term raised or lowered each year's nominal CPUE; the index takes that out.",
    (Column("component", "text", "The model, as in cpue_models.", required=True), _TERM, YEAR),
    Column("influence", "number", "A factor: 1.1 is 10% more, and 1 is no influence."),
)

CPUE_RETROSPECTIVE = _of_series(
    "cpue_retrospective",
    "The index fitted again without its recent years.",
    (Column("last_year", "integer", "The last year of data in this fit.", required=True), YEAR),
    Column("normalized", "number", "That index, scaled to cpue_index over the years they share."),
    Column("change", "number", "How far it lies from cpue_index; 0.1 is 10% above."),
)

CPUE_ALTERNATIVES = _of_series(
    "cpue_alternatives",
    "The trend of each index under other defensible choices.",
    (_ALTERNATIVE,),
    *_TREND,
    Column("years", "integer", "Years with an index; they can be fewer than cpue_trend's."),
    Column("agrees", "boolean", "True if the trend is cpue_trend's; empty if not compared."),
    Column("largest_difference", "number", "From cpue_index in any year, both scaled to mean 1."),
    Column("reason", "text", "Why it is not assessed, or not compared."),
)

CPUE_ALTERNATIVE_INDEX = _of_series(
    "cpue_alternative_index",
    "The series of each alternative. Compare normalized: the trips, and so the levels, differ.",
    (_ALTERNATIVE, YEAR),
    *_INDEX,
)

CPUE_AREAS = _of_series(
    "cpue_areas",
    "The trend in each area, and its weight in the total. No rows without two well-fished areas.",
    (_AREA,),
    *_TREND,
    Column("weight", "number", "Share in the total; empty if the area is not in it."),
    Column("weight_basis", "text", "settings, fished_ground or equal.", required=True),
    _REASON,
)

CPUE_AREA_INDEX = _of_series(
    "cpue_area_index",
    "The index of each area, and their weighted total, in catch per unit of the trips' effort.",
    (_AREA, YEAR),
    *_INDEX,
    Column("filled_weight", "number", "Of the total: the weight filled in from other areas."),
)

REVIEW_TABLES = (
    CPUE_SELECTION,
    CPUE_TRIPS,
    CPUE_STEPS,
    CPUE_INFLUENCE,
    CPUE_RETROSPECTIVE,
    CPUE_ALTERNATIVES,
    CPUE_ALTERNATIVE_INDEX,
    CPUE_AREAS,
    CPUE_AREA_INDEX,
)
