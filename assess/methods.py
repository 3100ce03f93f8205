"""The length-based methods, each registered once.

A registration gives a method its job in a refresh, its rows of `length_assessments` and
`diagnostics`, its command, its Python function and its entry in docs/methods/reference.md.
`kakap --help` reads this module, so functions are named in it and not imported.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Literal

from .options import FISH, LENGTH_OPTIONS, YEARLY_OPTIONS, Command, Option, Refusals, need, rising

if TYPE_CHECKING:
    from ..data_contracts.vocabulary import CheckName
    from .stocks import MethodResult, Stock

Unit = Literal["ratio", "cm", "per cm", "per year", "years", "other"]


@dataclass(frozen=True, kw_only=True)
class Method:
    name: str
    """In the tables, and of the command and the Python function."""
    title: str
    summary: str
    function: str
    """As module:name. It takes a `Stock` and the method's settings, and gives `MethodResult`s."""
    settings: tuple[Option, ...] = ()
    """Those that override a key of kakap.toml reach the function in `stock.settings`."""
    refuses: Refusals = field(default_factory=dict)
    indicators: Mapping[Unit, str]
    """Their names by unit, with spaces between."""
    checks: tuple["CheckName", ...]
    figure: str = "kakap.plots.length_fits:draw_counts"
    """As module:name. It takes matplotlib's axes, a fit, and the user's units of length per cm."""
    is_yearly: bool = True
    """It takes growth as known and fits each year. If not, it fits growth through all dates."""
    pools_dated_samples: bool = False
    """On a file of samples through several years, it fits one curve unless told otherwise."""

    @property
    def command(self) -> Command:
        options = (*self.settings, *(YEARLY_OPTIONS if self.is_yearly else LENGTH_OPTIONS))
        return Command(
            self.name, self.summary, (FISH,), options, "kakap.lengths:estimate", self.refuses
        )

    @property
    def units(self) -> dict[str, Unit]:
        return {name: unit for unit, names in self.indicators.items() for name in names.split()}

    def run(self, stock: "Stock") -> list["MethodResult"]:
        function: Callable[..., list[MethodResult]] = resolve_name(self.function)
        own: dict[str, Any] = {
            one.key: stock.given.get(one.key, one.default)
            for one in self.settings
            if not one.setting
        }
        return function(stock, **own)


METHODS: dict[str, Method] = {}


def register(method: Method) -> None:
    METHODS[method.name] = method


_CLASS_WIDTH = Option("class_width", "length", "Group the lengths into classes this wide.")
_TARGET_RATIOS = "f_cut_to_target yield_change_with_cut yield_change_with_min_size"
_SAMPLE_CHECKS: tuple["CheckName", ...] = (
    *("enough_fish", "effective_fish", "enough_trips", "one_mode", "few_above_linf"),
    *("large_fish_present", "selection_below_linf", "informative_limits", "model_fits"),
    "growth_reliable",
)
PRIOR_VARIANTS = ("no_priors", "linf_prior", "m_k_prior", "both_priors")


def _by_prior(*names: str) -> str:
    return " ".join(f"{name}_{variant}" for name in names for variant in PRIOR_VARIANTS)


register(
    Method(
        name="spr",
        title="SPR",
        summary="Estimate the spawning potential ratio from a file of lengths.",
        function="kakap.assess.lengths:run_spr",
        indicators={
            "ratio": f"spr f_m immature mega_spawners trade_limit_ratio {_TARGET_RATIOS}",
            "per year": "z m f",
            "cm": "sl50 sl95 modal_length mean_length min_size_to_target",
        },
        checks=(
            *_SAMPLE_CHECKS,
            *("life_history_known", "fishing_detected", "limb_clear_of_linf"),
            "resamples_solved",
        ),
    )
)

register(
    Method(
        name="lbb",
        title="LBB",
        summary="Estimate relative biomass (LBB) from a file of lengths.\n\n"
        "FILE, or --settings, may also be the LBB program's own settings file.",
        function="kakap.assess.lbb:run_lbb",
        settings=(
            Option("compat", "flag", "Do as LBB_33a does, with --linf and --mk as its priors."),
            Option(
                "pile_up",
                "text",
                "With --compat, its pile-up correction; off unless given.",
                choices=("off", "on", "estimated"),
            ),
            Option("lstart", "length", "With --compat, the length of full selection."),
            Option("summary", "flag", "With --compat, add its figures across the years."),
            Option(
                "selection",
                "text",
                "Gaussian for a gillnet; ogive unless given.",
                choices=("ogive", "gaussian"),
            ),
            Option("lc", "length", "Prior of the length at first capture."),
            Option("merge_years", "flag", "Pool each year with the one before."),
            Option("compare_priors", "flag", "Also fit with no priors, Linf alone and M/K alone."),
        ),
        refuses=need("compat", "pile_up", "lstart", "summary"),
        indicators={
            "ratio": "b_b0 b_bmsy bmsy_b0 y_r f_m m_k f_k z_k lc_lc_opt lmean_lopt l95_linf mature "
            "lmax_linf y_r_at_f_m_1 last_f_m last_z_k last_b_b0 "
            + _by_prior("b_b0", "b_bmsy", "f_m", "m_k"),
            "cm": "linf lc lopt lc_opt selection_mean selection_sd lmean lmean_at_f_m_1 last_lc "
            + _by_prior("linf"),
            "per cm": "selection_slope",
        },
        checks=(
            *_SAMPLE_CHECKS,
            *("effective_draws", "pareto_k", "linf_supported", "clear_of_bounds"),
            *("fishing_identified", "priors_agree", "all_fitted", "all_fish_used"),
            *("plausible_mortality", "program_continues"),
        ),
    )
)

register(
    Method(
        name="lbspr",
        title="LB-SPR",
        summary="Estimate SPR with growth-type groups (LB-SPR).",
        function="kakap.assess.lengths:run_lbspr",
        settings=(
            Option("compat", "flag", "Do as the LBSPR package does."),
            Option("class_width", "length", "With --compat, classes this wide, from 0."),
            Option(
                "smooth",
                "flag",
                "Add the estimates smoothed over the years.",
                setting="lbspr.smooth",
            ),
            Option(
                "dome",
                "length_range",
                "Selection falls from one length and is halved at the other.",
                metavar="FROM,HALF",
            ),
            Option(
                "growth_cv",
                "number",
                "How much fish differ in Linf; 0.1 unless given.",
                setting="lbspr.growth_cv",
            ),
        ),
        refuses={
            **rising("l50", "l95"),
            **need("compat", "class_width"),
            "{smooth} needs separate years": lambda given: (
                given["smooth"] and given["years"] == "pooled"
            ),
            "{dome} cannot go with {compat}, as the package has no dome": lambda given: (
                given["dome"] and given["compat"]
            ),
        },
        indicators={
            "ratio": f"spr f_m spr_smooth f_m_smooth {_TARGET_RATIOS}",
            "cm": "sl50 sl95 sl50_smooth sl95_smooth min_size_to_target",
        },
        checks=(
            *_SAMPLE_CHECKS,
            *("life_history_known", "clear_of_bounds", "linf_supported"),
            *("converged", "plausible_mortality"),
        ),
    )
)

register(
    Method(
        name="elefan",
        title="ELEFAN",
        summary="Estimate growth (ELEFAN) from a file of dated lengths.\n\n"
        "--linf or --k holds that figure fixed.",
        function="kakap.assess.lengths:run_elefan",
        settings=(
            Option(
                "seasonal",
                "flag",
                "Let growth speed up and slow down within the year.",
                setting="elefan.seasonal",
            ),
            Option(
                "moving_average",
                "integer",
                "Classes in the window, an odd number; 5 unless given.",
                setting="elefan.moving_average",
            ),
            Option("linf_range", "length_range", "Where to look for Linf.", metavar="LOW,HIGH"),
            Option("k_range", "range", "Where to look for K.", metavar="LOW,HIGH"),
            _CLASS_WIDTH,
        ),
        refuses={
            "a figure cannot be both fixed and searched for in a range": lambda given: (
                (given["linf_range"] and given["linf"]) or (given["k_range"] and given["k"])
            )
        },
        indicators={
            "cm": "linf",
            "per year": "k m",
            "years": "t0 tmax t_anchor ts",
            "ratio": "m_k c rn",
            "other": "phi_prime",
        },
        checks=(
            *("cohorts_progress", "speed_matches_modes", "enough_dates", "enough_fish"),
            *("enough_trips", "clear_of_bounds", "few_above_linf", "informative_limits"),
        ),
        figure="kakap.plots.length_fits:draw_cohorts",
        is_yearly=False,
    )
)

register(
    Method(
        name="catch_curve",
        title="Catch curve",
        summary="Estimate mortality from a length-converted catch curve.",
        function="kakap.assess.lengths:run_catch_curve",
        settings=(
            Option("first_length", "length", "Midpoint of the first class on the line."),
            Option("last_length", "length", "Midpoint of the last; both are found if not given."),
            _CLASS_WIDTH,
        ),
        refuses=rising("first_length", "last_length"),
        indicators={
            "per year": "z m m_empirical f",
            "ratio": "f_m e",
            "years": "tmax t0",
            "cm": "first_length last_length sl50 sl95",
        },
        checks=(*_SAMPLE_CHECKS, "enough_classes", "limb_clear_of_linf", "fishing_detected"),
        figure="kakap.plots.length_fits:draw_catch_curve",
        pools_dated_samples=True,
    )
)
