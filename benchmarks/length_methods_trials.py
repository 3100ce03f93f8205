"""Fits each length method to simulated samples, and scores it against the truth."""

import itertools
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache

import polars as pl
from length_methods_scenarios import (
    GROWTH_CV,
    SPECIES,
    TRUE_SPRS,
    Scenario,
    believed_lives,
    fished_stock,
)

from kakap.data_contracts import LbbSettings, LbsprSettings, SprSettings
from kakap.models import NotAssessedError
from kakap.models.length import (
    LengthFit,
    LengthSample,
    LifeHistory,
    compat_priors,
    estimate_lbb,
    estimate_lbb_compat,
    estimate_lbspr,
    estimate_lbspr_compat,
    estimate_spr,
)

_CLASS_EDGES = {"spr": (0.25, 0.40), "b_b0": (0.313, 0.5)}
_CLASS_WIDTH_CM = 1.0
_EXACT_LIFE_SETTINGS = {"linf_cv": 0.01, "m_k_cv": 0.01}
# Still many more than the 90 draws of LBB_33a, and several times quicker than the default.
_FEW_DRAWS = LbbSettings(min_effective_draws=100)
_SEEDS_PER_STOCK = 1_000_000
_COLUMNS = {
    "method": pl.String,
    "true_spr": pl.Float64,
    "seed": pl.Int64,
    "truth": pl.Float64,
    "true_class": pl.Int64,
    "seconds": pl.Float64,
    "estimate": pl.Float64,
    "found_class": pl.Int64,
    "covered": pl.Boolean,
    "effective_fish": pl.Float64,
    "failed_checks": pl.List(pl.String),
}


@dataclass(frozen=True)
class Method:
    name: str
    indicator: str
    assumed_growth_cv: float
    fit: Callable[[LengthSample, LifeHistory, dict], LengthFit]


def _spr(sample: LengthSample, life: LifeHistory, settings: dict) -> LengthFit:
    return estimate_spr(sample, life, SprSettings(**settings))


def _lbb(sample: LengthSample, life: LifeHistory, settings: dict) -> LengthFit:
    return estimate_lbb(sample, LbbSettings(**settings), linf_cm=life.linf_cm, m_k=life.m_k)


def _lbb_compat(sample: LengthSample, life: LifeHistory, _: dict) -> LengthFit:
    lower_bounds = LengthSample(sample.lengths_cm - _CLASS_WIDTH_CM / 2, sample.counts)
    priors = compat_priors([lower_bounds], linf_cm=life.linf_cm, m_k=life.m_k)
    return estimate_lbb_compat(lower_bounds, priors, _FEW_DRAWS, pile_up="off")


def _lbspr(sample: LengthSample, life: LifeHistory, settings: dict) -> LengthFit:
    return estimate_lbspr(sample, life, LbsprSettings(**settings), seed=0)


def _lbspr_compat(sample: LengthSample, life: LifeHistory, _: dict) -> LengthFit:
    return estimate_lbspr_compat(sample, life, LbsprSettings())


SPR = Method("SPR", "spr", 0.0, _spr)
LBB = Method("LBB", "b_b0", 0.0, _lbb)
LBSPR = Method("LB-SPR", "spr", GROWTH_CV, _lbspr)
LBB_COMPAT = Method("LBB compat", "b_b0", 0.0, _lbb_compat)
DEFAULTS = [SPR, LBB, LBSPR]
METHODS = [
    *DEFAULTS,
    Method("LBB, no priors", "b_b0", 0.0, lambda sample, *_: estimate_lbb(sample)),
    LBB_COMPAT,
    Method("LB-SPR compat", "spr", GROWTH_CV, _lbspr_compat),
]


@cache
def trials(method: Method, scenario: Scenario, replicates: int) -> pl.DataFrame:
    """A row per sample, with no estimate where it was not assessed. Methods share their seeds."""
    return pl.DataFrame(_trial_rows(method, scenario, replicates), schema=_COLUMNS)


def _trial_rows(method: Method, scenario: Scenario, replicates: int) -> Iterator[dict]:
    growth_cv = method.assumed_growth_cv if scenario.as_assumed else GROWTH_CV
    settings = _EXACT_LIFE_SETTINGS if scenario.life_is_exact else {}
    for number, (species, spr) in enumerate(itertools.product(SPECIES, TRUE_SPRS)):
        stock = fished_stock(species, spr, growth_cv, scenario.m_falls, scenario.domed)
        truth = getattr(stock, method.indicator)
        known = {"truth": truth, "true_class": _risk_class(method.indicator, truth)}
        first_seed = number * _SEEDS_PER_STOCK
        lives = believed_lives(species, scenario, replicates, first_seed)
        for seed, life in enumerate(lives, first_seed + 1):
            drawn = stock.sample(
                scenario.fish,
                seed,
                _CLASS_WIDTH_CM,
                scenario.heaped,
                scenario.trips,
                scenario.recruitment,
            )
            found = _scored_fit(method, LengthSample(*drawn), life, settings, truth)
            yield {"method": method.name, "true_spr": spr, "seed": seed, **known, **found}


def _scored_fit(
    method: Method, sample: LengthSample, life: LifeHistory, settings: dict, truth: float
) -> dict:
    start = time.process_time()
    try:
        fit = method.fit(sample, life, settings)
    except NotAssessedError:
        return {}
    found = fit.indicators[method.indicator]
    return {
        "seconds": time.process_time() - start,
        "estimate": found.estimate,
        "found_class": _risk_class(method.indicator, found.estimate),
        "covered": found.lower is not None and bool(found.lower <= truth <= found.upper),
        "effective_fish": {check.name: check.value for check in fit.checks}.get("effective_fish"),
        "failed_checks": [check.name for check in fit.checks if not check.passed],
    }


def _risk_class(indicator: str, value: float) -> int:
    """0 is low, 1 moderate and 2 high."""
    low, high = _CLASS_EDGES[indicator]
    above_low = value > low if indicator == "spr" else value >= low
    return int(above_low) + int(value >= high)
