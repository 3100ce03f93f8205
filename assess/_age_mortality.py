"""Which natural mortality an age-based assessment rests on."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..data_contracts import AgeSettings
from ..models import Check, Estimate, age
from ..models._results import check
from ._age_females import Source
from ._age_parts import Part
from ._attempt import Refusal
from ._stock import Figures

ESTIMATORS = {
    "one_percent": "the 1% rule",
    "hoenig": "Hoenig's equation",
    "then": "Then's equation",
    "pauly": "Pauly's equation",
}
_BY_MAX_AGE = {"one_percent": age.m_one_percent, "hoenig": age.m_hoenig, "then": age.m_then}
_MIN_MAX_AGE_YEARS = 0.1


@dataclass(frozen=True)
class Mortality:
    """The M in use, and by estimator those to try beside it."""

    per_year: float | Refusal
    origin: str
    others: Mapping[str, float]
    checks: tuple[Check, ...]
    part: Part


def natural_mortality(
    figures: Figures,
    oldest_years: float | None,
    aged_fish: float,
    growth: Source | None,
    settings: AgeSettings,
) -> Mortality:
    """The given M, else that of the chosen estimator."""
    max_age = figures["max_age"] or oldest_years or 0.0
    rates: dict[str, float] = {}
    if max_age >= _MIN_MAX_AGE_YEARS:
        rates = {name: estimator(max_age) for name, estimator in _BY_MAX_AGE.items()}
    indicators = {"max_age": Estimate(max_age)} if rates else {}
    checks = _longevity_checks(figures["max_age"], oldest_years or 0.0) if rates else ()
    if growth and settings.temperature_c:
        linf_cm, k_per_year = growth.values["linf"], growth.values["k"]
        rates["pauly"] = age.m_pauly(linf_cm, k_per_year, settings.temperature_c)
    indicators |= {f"m_{name}": Estimate(rate) for name, rate in rates.items()}
    no_age = Refusal("the maximum age is unknown; give --max-age or --m")
    part = Part(
        "natural_mortality",
        checks if rates else no_age,
        indicators,
        aged_fish,
        lacks_data=not aged_fish,
    )
    if figures["m_per_year"]:
        return Mortality(figures["m_per_year"], "as given", rates, (), part)
    chosen = settings.m_estimator
    others = {name: rate for name, rate in rates.items() if name != chosen}
    if chosen == "pauly":
        unknown = Refusal("Pauly's M needs a temperature (--temperature) and female growth")
        return Mortality(rates.get(chosen, unknown), f"by {ESTIMATORS[chosen]}", others, (), part)
    basis = "a maximum age" if figures["max_age"] else "the oldest specimen's age"
    origin = f"by {ESTIMATORS[chosen]} from {basis} of {max_age:.3g} years"
    return Mortality(rates.get(chosen, no_age), origin, others, checks, part)


def _longevity_checks(given_years: float | None, oldest_years: float) -> tuple[Check, ...]:
    if given_years:
        return (
            check(
                "longevity_known",
                int(oldest_years) <= given_years,
                given_years,
                f"A specimen of {oldest_years:.3g} years is older than the given maximum age of "
                f"{given_years:.3g}, so M may be too high. Check its age, or raise the maximum.",
            ),
        )
    return (
        Check(
            "longevity_known",
            False,
            oldest_years,
            "The maximum age is that of the oldest specimen. Fishing removes old fish, so M may be "
            "too high and the stock look healthier than it is. Give --max-age or --m, or max_age "
            "or m_per_year in a species table.",
        ),
    )
