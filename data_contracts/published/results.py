"""Published tables of the result layer. Ratios are fractions, not percent."""

from ..inputs.columns import SPECIES
from ..schema import Column, Table
from .columns import AREA, GEAR, SYNTHETIC, YEAR, YEAR_IF_DATED, coded

_CLASSES = "high, moderate, low or not_assessed"
_TRENDS = "increasing, stable, decreasing or not_assessed"
_WEIGHTED_TREND = Column("weighted_trend", "text", f"By the weighted test: {_TRENDS}.")
_DETECTABLE_CHANGE = Column(
    "detectable_change",
    "number",
    "The slowest yearly fall that the weighted test would find 4 times in 5; 0.1 is 10% a year.",
)

CPUE_INDEX = Table(
    "cpue_index",
    "The CPUE series, one row per species, gear and year, in catch per unit of the trips' effort.",
    (
        SPECIES,
        GEAR,
        YEAR,
        Column("nominal", "number", "Mean CPUE of the selected trips, zeros included."),
        Column("standardized", "number", "The index; empty if there is a reason."),
        Column("lower", "number", "Lower 95% limit of the index."),
        Column("upper", "number", "Upper 95% limit of the index."),
        Column("cv", "number", "Coefficient of variation of the index."),
        Column("normalized", "number", "The index divided by its mean over the years."),
        Column("probability", "number", "Marginal mean chance of catching the species."),
        Column("positive_cpue", "number", "Marginal mean CPUE when caught, with Lo's correction."),
        Column("trips", "integer", "Selected trips used."),
        Column("positive_trips", "integer", "Those that caught the species."),
        Column("reason", "text", "Why this year has no index."),
        SYNTHETIC,
        *coded("reason"),
    ),
    key=("species", "gear", "year"),
)

CPUE_TREND = Table(
    "cpue_trend",
    "The trend over the whole series, one row per species and gear that caught it.",
    (
        SPECIES,
        GEAR,
        Column("slope", "number", "Yearly change of the normalized index, after the Cook filter."),
        Column("p_value", "number", "Two-sided p of that slope."),
        Column("trend", "text", f"By the test set under [trend]: {_TRENDS}.", required=True),
        Column("years", "integer", "Years with an index.", required=True),
        Column("dropped_years", "text", "Years that the Cook filter left out."),
        Column("unfiltered_slope", "number", "The slope through all years."),
        Column("unfiltered_p_value", "number", "Two-sided p of that slope."),
        Column("hangs_on_filter", "boolean", "True if all years give another verdict."),
        Column("reason", "text", "Why the trend is not assessed."),
        SYNTHETIC,
        Column("paper_trend", "text", "The verdict of slope and p_value, which is the paper's."),
        _WEIGHTED_TREND,
        Column("yearly_change", "number", "By the weighted test; -0.1 is a fall of 10% a year."),
        Column("yearly_change_lower", "number", "Lower 95% limit of that change."),
        Column("yearly_change_upper", "number", "Upper 95% limit of that change."),
        Column("weighted_p_value", "number", "Two-sided p of that change."),
        _DETECTABLE_CHANGE,
        Column("holds_across_alternatives", "boolean", "True if no alternative has another trend."),
        Column("alternatives", "integer", "Rows of cpue_alternatives that were compared."),
        Column("alternatives_agreeing", "integer", "Those whose trend is this one."),
        *coded("reason"),
    ),
    key=("species", "gear"),
)

CPUE_MODELS = Table(
    "cpue_models",
    "The fitted parts of each index.",
    (
        SPECIES,
        GEAR,
        Column("component", "text", "binomial, lognormal, gamma or tweedie.", required=True),
        Column("terms", "text", "The terms in order of entry, joined by ' + '.", required=True),
        Column("trips", "integer", "Trips fitted.", required=True),
        Column("aic", "number", "Akaike's information criterion."),
        Column("d2", "number", "Share of the deviance explained."),
        Column("d2_adjusted", "number", "D2 adjusted for the number of parameters."),
        SYNTHETIC,
    ),
    key=("species", "gear", "component"),
)

CPUE_TERMS = Table(
    "cpue_terms",
    "The terms of each fitted part.",
    (
        SPECIES,
        GEAR,
        Column("component", "text", "The model, as in cpue_models.", required=True),
        Column("step", "integer", "Order of entry, from 1.", required=True),
        Column("term", "text", "The term.", required=True),
        Column("gvif", "number", "Generalized variance inflation factor."),
        SYNTHETIC,
        Column("influence", "number", "Share by which it moves an average year, up or down."),
    ),
    key=("species", "gear", "component", "term"),
)

STOCK_STATUS = Table(
    "stock_status",
    "CPUE trend and SPR combined, for each species that a gear caught in an area and year.",
    (
        SPECIES,
        GEAR,
        AREA,
        YEAR_IF_DATED,
        Column("trend", "text", f"Of the gear's index up to this year: {_TRENDS}.", required=True),
        Column("spr", "number", "Spawning potential ratio in this area and year, all gears."),
        Column("spr_class", "text", f"{_CLASSES}.", required=True),
        Column(
            "status",
            "text",
            "healthy, pressure_rising, possibly_recovering, poor_recovering, "
            "unhealthy_suboptimal, unhealthy_unsustainable or not_assessed.",
            required=True,
        ),
        Column("reason", "text", "What the status means, or why there is none.", required=True),
        Column("spr_lower", "number", "Lower 95% limit of SPR."),
        Column("spr_upper", "number", "Upper 95% limit of SPR."),
        Column("b_b0", "number", "Biomass over unfished biomass, from LBB; a second opinion."),
        Column("cautions", "text", "Doubts about this status, by name; see diagnostics."),
        SYNTHETIC,
        Column("lbspr", "number", "SPR from LB-SPR; another second opinion."),
        Column("probability", "number", "Chance of this status in status_odds; empty without one."),
        _WEIGHTED_TREND,
        _DETECTABLE_CHANGE,
        Column("area_trend", "text", "Of this area's own index, by the weighted test."),
        *coded("reason"),
    ),
    key=("species", "gear", "area", "year"),
)

DIAGNOSTICS = Table(
    "diagnostics",
    "Named checks on each fit and on the data. A key that does not apply is empty.",
    (
        Column("species", "text", "Species of the fit."),
        Column("gear", "text", "Gear of a CPUE fit or a vessel yield."),
        Column("area", "text", "Area of a fit to lengths or specimens."),
        Column("year", "integer", "Its year, unless it pools the years."),
        Column(
            "method",
            "text",
            "data, cpue, vessel_yield, or a method of length_assessments or age_assessments.",
            required=True,
        ),
        Column("check_name", "text", "Name of the check.", required=True),
        Column("passed", "boolean", "False if the reader should know.", required=True),
        Column("value", "number", "The figure that was checked."),
        Column("message", "text", "What was found or done, and what would help."),
        SYNTHETIC,
        *coded("message"),
    ),
)

LENGTH_DISTRIBUTIONS = Table(
    "length_distributions",
    "The lengths behind each assessment, in even classes wide enough to hide rounding. Strays far "
    "above the rest share one last class. A sample of under four classes has no rows.",
    (
        SPECIES,
        AREA,
        YEAR_IF_DATED,
        Column("length_cm", "number", "Midpoint of the class, cm.", required=True),
        Column("width_cm", "number", "Width of the class, cm.", required=True),
        Column("fish", "number", "Fish in the class.", required=True),
        SYNTHETIC,
    ),
    key=("species", "area", "year", "length_cm"),
)

REFERENCE_LENGTHS = Table(
    "reference_lengths",
    "The lengths that each stock's catch is judged against: the species', or ELEFAN's if in use.",
    (
        SPECIES,
        AREA,
        Column("lmat_cm", "number", "Length at maturity, cm.", required=True),
        Column("lopt_cm", "number", "Length at which an unfished cohort weighs most, cm."),
        Column("linf_cm", "number", "Asymptotic length, cm.", required=True),
        SYNTHETIC,
    ),
    key=("species", "area"),
)

LENGTH_TABLES = (LENGTH_DISTRIBUTIONS, REFERENCE_LENGTHS)


def _assessments(name: str, description: str, year: str, methods: str) -> Table:
    columns = (
        SPECIES,
        AREA,
        Column("year", "integer", year),
        Column("method", "text", methods, required=True),
        Column("indicator", "text", "What is estimated: spr, f_m and so on.", required=True),
        Column("estimate", "number", "The estimate; ratios are fractions.", required=True),
        Column("lower", "number", "Lower 95% limit, where the method gives one."),
        Column("upper", "number", "Upper 95% limit, where the method gives one."),
        Column("fish", "number", "Fish in the sample.", required=True),
        SYNTHETIC,
    )
    return Table(name, description, columns, key=("species", "area", "year", "method", "indicator"))


LENGTH_ASSESSMENTS = _assessments(
    "length_assessments",
    "Length-based estimates. Where a method has no rows, diagnostics says why.",
    "Year of landing; empty for undated length frequencies, and for elefan, which pools the years.",
    "Such as spr, lbb, lbb_priors, lbspr, catch_curve or elefan.",
)

AGE_ASSESSMENTS = _assessments(
    "age_assessments",
    "Estimates from specimens. Area all pools a species' areas; diagnostics explains any gap.",
    "Year of capture for age_catch_curve and per_recruit; the rest pool the years.",
    "length_weight, growth, maturity, gonad_index, natural_mortality, age_catch_curve or "
    "per_recruit.",
)


def _label(name: str, description: str) -> Column:
    return Column(name, "text", description, required=True)


STOCK_ADVICE = Table(
    "stock_advice",
    "Per species, area and year: whether the methods agree, and what would reach the target SPR.",
    (
        SPECIES,
        AREA,
        YEAR_IF_DATED,
        _label("spr_class", f"By the papers' SPR: {_CLASSES}. Low is the high risk."),
        _label("lbspr_class", "The same by LB-SPR."),
        _label("lbb_class", "The same by LBB's B/B0, whose edges are SPR's over 0.8."),
        _label("age_class", "The same by the SPR from that year's aged fish."),
        Column(
            "methods_agree", "boolean", "True if the classes are one; empty with fewer than two."
        ),
        _label(
            "catch_curve_exploitation",
            "By E: over_exploited, fully_exploited (0.4-0.6), not_fully_exploited or not_assessed.",
        ),
        _label("lbspr_exploitation", "The same by LB-SPR's SPR; full is 0.2-0.4."),
        _label("lbb_exploitation", "The same by LBB's B/Bmsy; full is 0.8-1.2."),
        _label("exploitation", "What two of those three say; else disputed or not_assessed."),
        Column("growth_overfishing", "boolean", "True if LBB's Lc is below Lc_opt."),
        Column("target_spr", "number", "The SPR to reach.", required=True),
        Column("target_method", "text", "Behind the next four: spr or lbspr, whichever asks more."),
        Column(
            "f_cut_to_target",
            "number",
            "Share by which fishing mortality must fall; 0 if at the target.",
        ),
        Column("yield_change_with_cut", "number", "Change in yield per recruit; -0.1 is 10% less."),
        Column(
            "min_size_to_target",
            "number",
            "The minimum size that would reach the target instead, cm.",
        ),
        Column(
            "yield_change_with_min_size", "number", "Change in yield per recruit with that size."
        ),
        SYNTHETIC,
    ),
    key=("species", "area", "year"),
)

STATUS_ODDS = Table(
    "status_odds",
    "The chance of each of the six statuses, for every assessed row of stock_status.",
    (
        SPECIES,
        GEAR,
        AREA,
        YEAR,
        _label("status", "A status of stock_status, other than not_assessed."),
        Column(
            "probability",
            "number",
            "Share of the draws of the index and of SPR that give this status; the six sum to 1.",
            required=True,
        ),
        SYNTHETIC,
    ),
    key=("species", "gear", "area", "year", "status"),
)

ASSESSMENT_TABLES = (
    CPUE_INDEX,
    CPUE_TREND,
    CPUE_MODELS,
    CPUE_TERMS,
    LENGTH_ASSESSMENTS,
    AGE_ASSESSMENTS,
    STOCK_ADVICE,
    STOCK_STATUS,
    STATUS_ODDS,
    DIAGNOSTICS,
)
