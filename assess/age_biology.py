"""Weight, growth, maturity and spawning season, from the specimens of all years together.

`biology` fits them, and `female_biology` chooses those on which an assessment rests.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

import polars as pl

from ..data_contracts import Settings
from ..data_contracts.reasons import Reason
from ..data_contracts.vocabulary import AgeMethod
from ..models import Check, Estimate, NotAssessedError, age
from ..models.age import AgeFit
from ..models.results import check
from .attempt import Refusal, Row, attempt, diagnostic_rows, estimate_rows, failed_checks
from .life_history import Figures

AS_GIVEN = Reason("origin_given")
_SEXES = {"F": "female", "M": "male"}
_COMPARED = {"sexes": "sex", "areas": "area"}

_MATURITY_PAIRS = ({"a50": "--a50", "a95": "--a95"}, {"lmat_cm": "--l50", "lmat95_cm": "--l95"})


@dataclass(frozen=True)
class Part:
    """One analysis of some of a stock's specimens, and its rows.

    `variant` is a sex, a comparison or another M. `by` tells the two maturity curves apart.
    """

    method: AgeMethod
    checks: Sequence[Check] | Refusal
    indicators: Mapping[str, Estimate] = field(default_factory=dict)
    fish: float = 0.0
    fit: AgeFit | None = None
    variant: str = ""
    by: str = ""
    year: int | None = None
    lacks_data: bool = False
    """Refused only because what it takes is absent: a column of the file, or an earlier fit."""

    @classmethod
    def of(cls, method: AgeMethod, fit: AgeFit | Refusal) -> Self:
        if isinstance(fit, Refusal):
            return cls(method, fit)
        return cls(method, fit.checks, fit.indicators, fit.fish, fit)

    def with_checks(self, *checks: Check) -> Self:
        """With further checks, unless it was refused."""
        if isinstance(self.checks, Refusal):
            return self
        return replace(self, checks=(*self.checks, *checks))

    @property
    def failed(self) -> list[Check]:
        return failed_checks(self.checks)

    def estimate_rows(self) -> Iterator[Row]:
        """Rows of year, method, indicator, estimate, lower, upper and fish."""
        named = {_named(name, self.variant): value for name, value in self.indicators.items()}
        return estimate_rows({"year": self.year, "method": self.method}, named, self.fish)

    def diagnostic_rows(self) -> Iterator[Row]:
        """A check's name ends as its indicators' do."""
        for row in diagnostic_rows({"year": self.year, "method": self.method}, self.checks):
            yield row | {"check_name": _named(str(row["check_name"]), self.by, self.variant)}


def _find_part(parts: Sequence[Part], method: AgeMethod, variant: str, by: str = "") -> Part | None:
    """The part of that name, if it has a fit."""
    wanted = (method, variant, by)
    return next(
        (one for one in parts if one.fit and (one.method, one.variant, one.by) == wanted), None
    )


def _named(*words: str) -> str:
    return "_".join(filter(None, words))


@dataclass(frozen=True)
class _Analysis:
    method: AgeMethod
    columns: tuple[str, ...]
    fit: Callable[..., age.AgeFit]
    compare: Callable[..., age.Comparison] | None = None
    by: str = ""


def biology(rows: pl.DataFrame, settings: Settings) -> list[Part]:
    """Each analysis for all the fish and for each sex, and its comparisons."""

    growth, at_length, at_age = (
        partial(fit, settings=settings.ages, seed=settings.project.seed)
        for fit in (age.fit_growth, age.fit_maturity_at_length, age.fit_maturity_at_age)
    )
    weight, compare_weight = age.fit_length_weight, age.compare_length_weight
    parts: list[Part] = []
    for analysis in (
        _Analysis("length_weight", ("length_cm", "weight_g"), weight, compare_weight),
        _Analysis("growth", ("age", "length_cm"), growth, age.compare_growth),
        _Analysis("maturity", ("length_cm", "mature"), at_length, by="at_length"),
        _Analysis("maturity", ("age", "mature"), at_age, by="at_age"),
    ):
        parts += _by_sex(analysis, rows)
        parts += _comparisons(analysis, rows.drop_nulls(analysis.columns))
    gonads = _Analysis(
        "gonad_index", ("month", "gonad_weight_g", "weight_g"), age.monthly_gonad_index
    )
    return [*parts, *_by_sex(gonads, _adults_with_weights(rows, parts))]


def _by_sex(analysis: _Analysis, rows: pl.DataFrame) -> Iterator[Part]:
    rows = rows.drop_nulls(analysis.columns)
    everyone = _fitted(analysis, rows)
    yield everyone
    for code, sex in _SEXES.items():
        if len(of_sex := rows.filter(sex=code)):
            part = everyone if len(of_sex) == len(rows) else _fitted(analysis, of_sex)
            yield replace(part, variant=sex)


def _fitted(analysis: _Analysis, rows: pl.DataFrame) -> Part:
    fit = attempt(lambda: analysis.fit(*_columns(analysis, rows), rows["count"].to_numpy()))
    return replace(Part.of(analysis.method, fit), by=analysis.by, lacks_data=rows.is_empty())


def _columns(analysis: _Analysis, rows: pl.DataFrame) -> list[object]:
    kinds = rows["length_type"].drop_nulls().unique().sort().to_list()
    if "length_cm" in analysis.columns and len(kinds) > 1:
        raise NotAssessedError(Reason("several_kinds_of_length", kinds=kinds))
    return [rows[name].to_numpy() for name in analysis.columns]


def _comparisons(analysis: _Analysis, rows: pl.DataFrame) -> Iterator[Part]:
    for variant, column in _COMPARED.items():
        if analysis.compare and rows[column].drop_nulls().n_unique() > 1:
            yield replace(_compared(analysis, analysis.compare, rows, column), variant=variant)


def _compared(
    analysis: _Analysis, compare: Callable[..., age.Comparison], rows: pl.DataFrame, column: str
) -> Part:
    groups, counts = rows[column].to_numpy(), rows["count"].to_numpy()
    test = attempt(lambda: compare(*_columns(analysis, rows), groups, counts))
    if isinstance(test, Refusal):
        return Part(analysis.method, test)
    left_out = sorted(set(rows[column].drop_nulls()) - set(test.groups))
    why = Reason("groups_left_out", groups=left_out)
    checks = [check("every_group", not left_out, len(test.groups), why)]
    indicators = {"lr": Estimate(test.statistic), "p": Estimate(test.p_value)}
    return Part(analysis.method, checks, indicators, test.fish)


def _adults_with_weights(rows: pl.DataFrame, parts: Sequence[Part]) -> pl.DataFrame:
    """As in the paper: a filleted fish is weighed by its length, and one below L50 is left out."""
    length = pl.col("length_cm")
    if relation := _find_part(parts, "length_weight", ""):
        a, b = (relation.indicators[name].estimate for name in ("a", "b"))
        rows = rows.with_columns(pl.col("weight_g").fill_null(a * length**b))
    l50_cm = {
        sex: part.indicators["l50"].estimate
        for sex in ("", *_SEXES.values())
        if (part := _find_part(parts, "maturity", sex, "at_length"))
    }
    own_l50_cm = {code: l50_cm.get(sex, l50_cm.get("", 0.0)) for code, sex in _SEXES.items()}
    least_cm = pl.col("sex").replace_strict(own_l50_cm, default=l50_cm.get("", 0.0))
    return rows.filter(length.is_null() | (length >= least_cm))


@dataclass(frozen=True)
class Source:
    """A relation, with where it is from, and the analysis behind it if there is one."""

    figures: age.AgeFit | Mapping[str, float]
    origin: Reason
    part: Part | None = None

    @property
    def values(self) -> Mapping[str, float]:
        if isinstance(self.figures, age.AgeFit):
            return {name: value.estimate for name, value in self.figures.indicators.items()}
        return self.figures


@dataclass(frozen=True)
class FemaleBiology:
    """What the per-recruit model needs. None is unknown."""

    growth: Source | None
    maturity: Source | None
    length_weight: Source
    checks: tuple[Check, ...]
    maturity_remedy: Reason

    def sources(self) -> tuple[Source, Source, Source]:
        """Raises NotAssessedError, with what would help, if one is unknown."""
        if self.growth and self.maturity:
            return self.growth, self.maturity, self.length_weight
        needs = (
            (self.growth, Reason("growth_needed")),
            (self.maturity, Reason("maturity_needed", remedy=self.maturity_remedy)),
        )
        missing = [need for source, need in needs if source is None]
        raise NotAssessedError(Reason("female_biology_unknown", needs=missing))


def female_biology(
    own: Sequence[Part],
    of_all_areas: Sequence[Part],
    figures: Figures,
    *,
    has_males: bool,
    is_total_length: bool,
) -> FemaleBiology:
    """From the area's own specimens, else from those of all areas, else as given.

    A family's default is never used: SPR would then describe the family, not the stock.
    """
    assumed = (figures["assumed"] or "").split(",")
    given = {name: value for name, value in figures.items() if name not in assumed}

    def from_specimens(method: AgeMethod, by: str = "") -> Iterator[Source]:
        for parts in (own, of_all_areas):
            for variant in ("female",) if has_males else ("female", ""):
                if (part := _find_part(parts, method, variant, by)) and part.fit:
                    fish = Reason("female_specimens" if variant else "unsexed_specimens")
                    origin = fish if parts is own else Reason("of_all_areas", specimens=fish)
                    yield Source(part.fit, origin, part)

    def as_given(**columns: str) -> Iterator[Source]:
        if all(given.get(column) is not None for column in columns.values()):
            yield Source({name: given[column] for name, column in columns.items()}, AS_GIVEN)

    has_t0 = given.get("t0") is not None
    given["t0"] = given.get("t0") or 0.0
    growths = [*from_specimens("growth"), *as_given(linf="linf_cm", k="k_per_year", t0="t0")]
    maturities = [
        *from_specimens("maturity", "at_age"),
        *from_specimens("maturity", "at_length"),
        *as_given(a50="a50", a95="a95"),
        *as_given(l50="lmat_cm", l95="lmat95_cm"),
    ]
    cube = Source({"b": 3.0}, Reason("origin_assumed"))
    weight = [*from_specimens("length_weight"), *as_given(b="b"), cube][0]
    growth, maturity = (next(iter(found), None) for found in (growths, maturities))
    checks = (
        _biology_checks(growth, maturity, has_t0, is_total_length) if growth and maturity else ()
    )
    return FemaleBiology(growth, maturity, weight, checks, _maturity_remedy(given))


def _maturity_remedy(given: Figures) -> Reason:
    for flags in _MATURITY_PAIRS:
        had, lacking = sorted(flags, key=lambda name: given.get(name) is None)
        if given.get(had) is not None:
            return Reason("half_of_maturity_given", given=flags[had], needed=flags[lacking])
    return Reason("give_maturity")


def _biology_checks(
    growth: Source, maturity: Source, has_t0: bool, is_total_length: bool
) -> tuple[Check, ...]:
    is_mixed = "l50" in maturity.values and (growth.part is None) != (maturity.part is None)
    is_female = all(one.part is None or one.part.variant for one in (growth, maturity))
    return (
        check("female_biology", is_female, None, Reason("biology_of_unsexed_fish")),
        check("t0_known", has_t0 or growth.part is not None, None, Reason("t0_taken_as_zero")),
        check(
            "one_kind_of_length",
            is_total_length or not is_mixed,
            None,
            Reason("kinds_of_length_mixed"),
        ),
    )
