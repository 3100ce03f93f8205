"""The names that every folder must spell alike: statuses, classes, checks and notices."""

from typing import Final, Literal

SETTINGS_NAME = "kakap.toml"
BRIEFS_FOLDER = "briefs"
SYNTHETIC_NOTICE = "SYNTHETIC DATA: these results come from a simulated fleet."

UNKNOWN = "unknown"
"""Stands for the gear or area of records that name none."""
NOT_ASSESSED: Final = "not_assessed"
"""Stands for a trend, class or status that the data cannot support."""
AREA_TREND_DIFFERS = "area_trend_differs"
POSSIBLE_HYPERSTABILITY = "possible_hyperstability"
"""The caution on steady or rising CPUE with low SPR."""

Status = Literal[
    "unhealthy_unsustainable",
    "unhealthy_suboptimal",
    "poor_recovering",
    "possibly_recovering",
    "pressure_rising",
    "healthy",
]
"""From the worst to the best."""
Verdict = Literal["increasing", "stable", "decreasing"]
"""Of a trend in CPUE."""
SprClass = Literal["high", "moderate", "low"]
"""Low is the high risk."""
Exploitation = Literal["over_exploited", "fully_exploited", "not_fully_exploited"]
AgeMethod = Literal[
    "length_weight",
    "growth",
    "maturity",
    "gonad_index",
    "natural_mortality",
    "age_catch_curve",
    "per_recruit",
]
"""The length-based methods are named where they are registered, in assess/methods.py."""

SharedCheck = Literal[
    "assessed",
    "informative_limits",
    "model_fits",
    "enough_fish",
    "fishing_detected",
    "clear_of_bounds",
    "resamples_solved",
]
DataCheck = Literal[
    "listed_name_absent",
    "trips_out_of_cpue",
    "area_disagreements",
    "undated_fish",
    "days_off_the_grounds",
    "depth_absent",
    "species_without_weight",
    "pings_without_vessel",
    "pings_without_trips",
    "trips_outside_areas",
    "mixed_effort_sources",
]
CpueCheck = Literal[
    "trip_selection",
    "selection_zeros",
    "selection_sample_size",
    "selection_cutoff",
    "blank_terms",
    "trips_with_blanks",
    "constant_terms",
    "aliased_terms",
    "oversized_terms",
    "separating_terms",
    "gvif",
    "index_cv",
    "unknown_catches",
    "years_without_index",
    "residual_variance",
    "residual_skew",
    "all_positive_years",
    "all_positive_levels",
    "few_positive_trips",
    "levels_without_positives",
    "marginal_weights",
    "mixed_catch_sources",
    "unmatched_catches",
    "reviewed",
    "retrospective",
    "area_index",
    "fishing_grounds",
    "ground_positions",
    "ground_resolution",
]
LengthCheck = Literal[
    "life_history_known",
    "growth_reliable",
    "effective_fish",
    "enough_trips",
    "enough_classes",
    "enough_dates",
    "one_mode",
    "limb_clear_of_linf",
    "few_above_linf",
    "large_fish_present",
    "selection_below_linf",
    "linf_supported",
    "speed_matches_modes",
    "cohorts_progress",
    "plausible_mortality",
    "all_fish_used",
    "program_continues",
    "effective_draws",
    "pareto_k",
    "fishing_identified",
    "converged",
    "all_fitted",
    "priors_agree",
]
AgeCheck = Literal[
    "every_group",
    "every_month",
    "female_biology",
    "t0_known",
    "one_kind_of_length",
    "ages_complete",
    "sound_inputs",
    "longevity_known",
    "strays_immaterial",
    "no_outliers",
    "fully_selected",
    "gradual_selection",
    "gonads_lighter",
    "old_fish_sampled",
    "young_fish_sampled",
    "usual_exponent",
    "both_stages",
    "stages_overlap",
    "within_data",
    "stock_persists",
]
YieldFault = Literal[
    "no_vessel",
    "no_tonnage",
    "catch_not_kg",
    "incomplete_catch",
    "doubtful_catch",
    "unweighed_fish",
    "no_catch_record",
]
"""What keeps a trip from counting in full. Each names a check, and is the code of its words."""
YieldCheck = Literal[
    YieldFault, "ministry_figures", "catches_without_trip", "trips_per_year", "catch_taken_as_kg"
]
CheckName = SharedCheck | DataCheck | CpueCheck | LengthCheck | AgeCheck | YieldCheck
"""The values of diagnostics.check_name."""
