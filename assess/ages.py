"""The age-based assessment of each species and area that has specimens.

It chooses a natural mortality, and then fits the catch curve and the per-recruit model to the ages
of each year. Growth, maturity and weight come from age_biology.py.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import polars as pl
from duckdb import DuckDBPyConnection

from ..data_contracts import AgeSettings, Settings
from ..data_contracts.published.results import AGE_ASSESSMENTS, DIAGNOSTICS
from ..data_contracts.reasons import Reason
from ..data_contracts.vocabulary import UNKNOWN
from ..models import Check, Estimate, NotAssessedError, age
from ..models.results import check
from ..runtime.jobs import fit_each
from ..sql.scripts import run_query
from ..sql.tables import frame_of
from .age_biology import AS_GIVEN, FemaleBiology, Part, Source, biology, female_biology
from .attempt import Refusal, Row, attempt, diagnostic_rows
from .life_history import Figures
from .stocks import Year

ALL_AREAS = "all"

ESTIMATORS = {
    "one_percent": Reason("one_percent_rule"),
    "hoenig": Reason("hoenig_equation"),
    "then": Reason("then_equation"),
    "pauly": Reason("pauly_equation"),
}
_BY_MAX_AGE = {"one_percent": age.m_one_percent, "hoenig": age.m_hoenig, "then": age.m_then}
_MIN_MAX_AGE_YEARS = 0.1

_REPORTED_UNDER_OTHER_M = ("f", "spr", "b_b0")
_CHECKED_UNDER_OTHER_M = ("fishing_detected", "stock_persists")
_MOST_UNREAD_SHARE = 0.01
_MOST_LOST_SHARE = 0.03
# These bear on a curve's own figures, and hardly on SPR.
_HARMLESS_CHECKS = ("gradual_selection", "young_fish_sampled")


@dataclass(frozen=True)
class Mortality:
    """The M in use, and by estimator those to try beside it."""

    per_year: float | Refusal
    origin: Reason
    others: Mapping[str, float]
    checks: tuple[Check, ...]
    part: Part


@dataclass(frozen=True)
class AgeAssessment:
    """Every analysis of one species in one area, and the figures that it rests on."""

    species: str
    area: str
    parts: Sequence[Part]
    mortality: Mortality
    females: FemaleBiology

    def estimate_rows(self) -> Iterator[Row]:
        """Rows of age_assessments."""
        key = {"species": self.species, "area": self.area}
        return (key | row for part in self.parts for row in part.estimate_rows())

    def spr_by_year(self) -> dict[Year, float]:
        """Where M is known. One from the oldest specimen would make any stock look healthy."""
        if not all(one.passed for one in self.mortality.checks):
            return {}
        parts = (one for one in self.parts if "spr" in one.indicators and not one.variant)
        return {one.year: one.indicators["spr"].estimate for one in parts}

    def diagnostic_rows(self) -> Iterator[Row]:
        """Rows of diagnostics. Every method has one named `assessed`."""
        key: Row = {"species": self.species, "area": self.area}
        curves = [one.checks for one in self.parts if one.method == "maturity" and not one.variant]
        reasons = [*dict.fromkeys(one.reason for one in curves if isinstance(one, Refusal))]
        is_refused = all(isinstance(one, Refusal) for one in curves)
        maturity = Refusal(Reason("no_maturity_curve", reasons=reasons)) if is_refused else ()
        yield from diagnostic_rows({**key, "year": None, "method": "maturity"}, maturity)
        yield from (key | row for part in self.parts for row in part.diagnostic_rows())


def read_specimens(connection: DuckDBPyConnection) -> pl.DataFrame:
    """In order of species. Among other areas, one that is named "all" is no area.

    A row with a `loss` stands for aged fish that were rejected.
    """
    area = pl.col("area")
    areas = area.filter(pl.col("loss").is_null()).n_unique().over("species")
    is_whole = (area == ALL_AREAS) & (areas > 1)
    specimens = run_query(connection, "results/specimens")
    return specimens.with_columns(area=pl.when(is_whole).then(None).otherwise(area))


def assess_specimens(
    specimens: pl.DataFrame, figures: Mapping[str, Figures], settings: Settings
) -> list[AgeAssessment]:
    """Each species as a whole, and then each of its areas if it has several."""
    by_species = fit_each(
        specimens.partition_by("species", maintain_order=True),
        lambda rows: list(_assess_species(rows, figures[rows["species"][0]], settings)),
    )
    return [stock for stocks in by_species for stock in stocks]


def report_ages(
    specimens: pl.DataFrame, figures: Figures, settings: Settings
) -> tuple[dict[str, pl.DataFrame], dict[tuple[str, str], dict[Year, float]]]:
    """One species' rows by published table, and its SPR by species and area."""
    stocks = list(_assess_species(specimens, figures, settings))
    frames = {
        table.name: frame_of(table, rows)
        for table, rows in (
            (AGE_ASSESSMENTS, (row for one in stocks for row in one.estimate_rows())),
            (DIAGNOSTICS, (row for one in stocks for row in one.diagnostic_rows())),
        )
    }
    return frames, {(one.species, one.area): one.spr_by_year() for one in stocks}


def _assess_species(
    specimens: pl.DataFrame, figures: Figures, settings: Settings
) -> Iterator[AgeAssessment]:
    everyone, rejected = specimens.filter(pl.col("loss").is_null()), specimens.drop_nulls("loss")
    # An area's own oldest fish would make the most depleted area look the shortest-lived.
    oldest_years = everyone.select(pl.max("age")).item()
    aged_fish = float(everyone.drop_nulls("age")["count"].sum())
    has_males = "M" in everyone["sex"]
    is_total_length = set(everyone.drop_nulls("length_cm")["length_type"]) <= {"TL", None}
    pooled = biology(everyone, settings)

    def assess(area: str, rows: pl.DataFrame, own: list[Part]) -> AgeAssessment:
        females = female_biology(
            own, pooled, figures, has_males=has_males, is_total_length=is_total_length
        )
        mortality = _natural_mortality(
            figures, oldest_years, aged_fish, females.growth, settings.ages
        )
        aged = rows.drop_nulls("age").sort("year", maintain_order=True)
        years = aged.partition_by("year", as_dict=True) or {(None,): aged}
        lost = rejected if rows is everyone else rejected.filter(area=area)
        yearly = [
            replace(part, year=year)
            for (year,), of_year in years.items()
            for part in _fishing(
                of_year,
                lost.filter(pl.col("year").eq(pl.lit(year, pl.Int64)).fill_null(True)),
                mortality,
                females,
                settings,
            )
        ]
        parts = [*own, mortality.part, *yearly]
        return AgeAssessment(rows["species"][0], area, parts, mortality, females)

    if everyone["area"].n_unique() == 1:
        yield assess(everyone["area"][0] or UNKNOWN, everyone, pooled)
        return
    yield assess(ALL_AREAS, everyone, pooled)
    for rows in everyone.drop_nulls("area").sort("area", maintain_order=True).partition_by("area"):
        yield assess(rows["area"][0], rows, biology(rows, settings))


def _natural_mortality(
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
    checks = (_check_longevity(figures["max_age"], oldest_years or 0.0),) if rates else ()
    if growth and settings.temperature_c:
        linf_cm, k_per_year = growth.values["linf"], growth.values["k"]
        rates["pauly"] = age.m_pauly(linf_cm, k_per_year, settings.temperature_c)
    indicators |= {f"m_{name}": Estimate(rate) for name, rate in rates.items()}
    no_age = Refusal(Reason("max_age_unknown"))
    part = Part(
        "natural_mortality",
        checks if rates else no_age,
        indicators,
        aged_fish,
        lacks_data=not aged_fish,
    )
    if figures["m_per_year"]:
        return Mortality(figures["m_per_year"], AS_GIVEN, rates, (), part)
    chosen = settings.m_estimator
    others = {name: rate for name, rate in rates.items() if name != chosen}
    if chosen == "pauly":
        unknown = Refusal(Reason("pauly_needs_temperature"))
        return Mortality(
            rates.get(chosen, unknown),
            Reason("m_by", estimator=ESTIMATORS[chosen]),
            others,
            (),
            part,
        )
    code = "m_from_max_age" if figures["max_age"] else "m_from_oldest_specimen"
    origin = Reason(code, estimator=ESTIMATORS[chosen], years=max_age)
    return Mortality(rates.get(chosen, no_age), origin, others, checks, part)


def _check_longevity(given_years: float | None, oldest_years: float) -> Check:
    if not given_years:
        return check("longevity_known", False, oldest_years, Reason("max_age_from_specimens"))
    why = Reason("older_than_max_age", years=oldest_years, max_age=given_years)
    return check("longevity_known", int(oldest_years) <= given_years, given_years, why)


def _fishing(
    aged: pl.DataFrame,
    rejected: pl.DataFrame,
    mortality: Mortality,
    females: FemaleBiology,
    settings: Settings,
) -> Iterator[Part]:
    """Both under the M in use, and their main results under each other estimate of M."""
    completeness = attempt(lambda: _check_ages_complete(aged, rejected))
    if isinstance(completeness, Refusal):
        yield from (Part("age_catch_curve", completeness), Part("per_recruit", completeness))
        return
    main = _under(mortality.per_year, aged, females, settings)
    others = {name: _under(m, aged, females, settings) for name, m in mortality.others.items()}
    for place, part in enumerate(main):
        yield part.with_checks(*mortality.checks, completeness)
        for name, parts in others.items():
            if part.fit or parts[place].fit:
                yield _in_brief(parts[place], name)


def _check_ages_complete(aged: pl.DataFrame, rejected: pl.DataFrame) -> Check:
    """An age that cannot be read is often that of the oldest fish, whose loss looks like death."""
    lost, unread = (float(rows["count"].sum()) for rows in (rejected, rejected.filter(loss="age")))
    fish = float(aged["count"].sum()) + lost
    if unread > _MOST_UNREAD_SHARE * fish:
        raise NotAssessedError(Reason("ages_unreadable", share=unread / fish))
    why = Reason("aged_fish_rejected", rejected=lost, fish=fish)
    return check(
        "ages_complete",
        not unread and lost <= _MOST_LOST_SHARE * fish,
        lost / fish if lost else 0.0,
        why,
    )


def _under(
    m_per_year: float | Refusal, aged: pl.DataFrame, females: FemaleBiology, settings: Settings
) -> tuple[Part, Part]:
    def fit_curve() -> age.AgeFit:
        if aged.is_empty():
            raise NotAssessedError(Reason("no_fish_with", values=Reason("an_age")))
        if isinstance(m_per_year, Refusal):
            raise NotAssessedError(m_per_year.reason)
        return age.fit_age_catch_curve(
            aged["age"].to_numpy(),
            aged["count"].to_numpy(),
            m_per_year=m_per_year,
            settings=settings.ages,
            seed=settings.project.seed,
        )

    curve = Part.of("age_catch_curve", attempt(fit_curve))
    if curve.fit is None:
        no_curve = Part("per_recruit", Refusal(Reason("no_age_catch_curve")), lacks_data=True)
        return replace(curve, lacks_data=aged.is_empty()), no_curve
    fit = curve.fit
    per_recruit = attempt(
        lambda: age.estimate_per_recruit(
            fit, *(source.figures for source in females.sources()), settings=settings.ages
        )
    )
    checks = (*females.checks, _check_inputs(curve, females))
    return curve, Part.of("per_recruit", per_recruit).with_checks(*checks)


def _check_inputs(curve: Part, females: FemaleBiology) -> Check:
    sources = (females.growth, females.maturity, females.length_weight)
    parts = [curve, *(source.part for source in sources if source and source.part)]
    doubts = [
        f"{part.method}: {failed.name}"
        for part in parts
        for failed in part.failed
        if failed.name not in _HARMLESS_CHECKS
    ]
    why = Reason("inputs_failed_checks", checks=doubts)
    return check("sound_inputs", not doubts, len(doubts), why)


def _in_brief(part: Part, estimator: str) -> Part:
    checks = part.checks
    if not isinstance(checks, Refusal):
        checks = [one for one in checks if one.name in _CHECKED_UNDER_OTHER_M]
    indicators = {
        name: value for name, value in part.indicators.items() if name in _REPORTED_UNDER_OTHER_M
    }
    return replace(part, checks=checks, indicators=indicators, variant=estimator)
