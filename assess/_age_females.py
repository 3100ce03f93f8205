"""Which growth, maturity and weight of females an age-based assessment rests on."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ..models import Check, NotAssessedError, age
from ..models._results import check
from ._age_parts import Part, find_part
from ._stock import Figures

_CUBE = 3.0
_GIVE_MATURITY = "give --a50 and --a95, or --l50 and --l95"
_MATURITY_PAIRS = ({"a50": "--a50", "a95": "--a95"}, {"lmat_cm": "--l50", "lmat95_cm": "--l95"})


@dataclass(frozen=True)
class Source:
    """A relation, with where it is from in words, and the analysis behind it if there is one."""

    figures: age.AgeFit | Mapping[str, float]
    origin: str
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
    maturity_remedy: str = _GIVE_MATURITY

    def sources(self) -> tuple[Source, Source, Source]:
        """Raises NotAssessedError, with what would help, if one is unknown."""
        if self.growth and self.maturity:
            return self.growth, self.maturity, self.length_weight
        needs = (
            (self.growth, "growth (give --linf, --k and --t0)"),
            (self.maturity, f"maturity ({self.maturity_remedy})"),
        )
        missing = " or ".join(need for source, need in needs if source is None)
        raise NotAssessedError(f"too little is known of female {missing}")


def female_biology(
    fitted: Mapping[str, Sequence[Part]],
    figures: Figures,
    *,
    has_males: bool,
    is_total_length: bool,
) -> FemaleBiology:
    """`fitted` holds analyses by where their fish are from, the most local first.

    A family's default is never used: SPR would then describe the family, not the stock.
    """
    assumed = (figures["assumed"] or "").split(",")
    given = {name: value for name, value in figures.items() if name not in assumed}

    def from_specimens(method: str, by: str = "") -> Iterator[Source]:
        for place, parts in fitted.items():
            for variant in ("female",) if has_males else ("female", ""):
                if (part := find_part(parts, method, variant, by)) and part.fit:
                    yield Source(part.fit, f"the {variant or 'unsexed'} specimens{place}", part)

    def as_given(**columns: str) -> Iterator[Source]:
        if all(given.get(column) is not None for column in columns.values()):
            yield Source({name: given[column] for name, column in columns.items()}, "as given")

    has_t0 = given.get("t0") is not None
    given["t0"] = given.get("t0") or 0.0
    growths = [*from_specimens("growth"), *as_given(linf="linf_cm", k="k_per_year", t0="t0")]
    maturities = [
        *from_specimens("maturity", "at_age"),
        *from_specimens("maturity", "at_length"),
        *as_given(a50="a50", a95="a95"),
        *as_given(l50="lmat_cm", l95="lmat95_cm"),
    ]
    weights = [*from_specimens("length_weight"), *as_given(b="b"), Source({"b": _CUBE}, "assumed")]
    if not growths or not maturities:
        return FemaleBiology(
            next(iter(growths), None),
            next(iter(maturities), None),
            weights[0],
            (),
            _maturity_remedy(given),
        )
    checks = _biology_checks(growths[0], maturities[0], has_t0, is_total_length)
    return FemaleBiology(growths[0], maturities[0], weights[0], checks)


def _maturity_remedy(given: Figures) -> str:
    for flags in _MATURITY_PAIRS:
        had, lacking = sorted(flags, key=lambda name: given.get(name) is None)
        if given.get(had) is not None:
            return f"{flags[had]} is known, but {flags[lacking]} is needed too"
    return _GIVE_MATURITY


def _biology_checks(
    growth: Source, maturity: Source, has_t0: bool, is_total_length: bool
) -> tuple[Check, ...]:
    is_mixed = "l50" in maturity.values and (growth.part is None) != (maturity.part is None)
    return (
        check(
            "female_biology",
            all(one.part is None or one.part.variant for one in (growth, maturity)),
            None,
            "Growth or maturity is that of unsexed fish, and females may differ. Record the sex.",
        ),
        check(
            "t0_known",
            has_t0 or growth.part is not None,
            None,
            "The growth curve is taken to start at age 0. Give --t0, or fish with age and length.",
        ),
        check(
            "one_kind_of_length",
            is_total_length or not is_mixed,
            None,
            "The specimens' lengths are not total lengths, but are used with a given Linf or "
            "length at maturity. Check that both are of one kind.",
        ),
    )
