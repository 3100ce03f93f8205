"""The catch curve and the per-recruit model, on the ages of one year."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from ..data_contracts import Settings
from ..models import Check, NotAssessedError, age
from ..models._phrases import listed
from ..models._results import check
from ._age_females import FemaleBiology
from ._age_mortality import Mortality
from ._age_parts import Part
from ._attempt import Refusal, attempt

_REPORTED_UNDER_OTHER_M = ("f", "spr", "b_b0")
_CHECKED_UNDER_OTHER_M = ("fishing_detected", "stock_persists")
_MOST_UNREAD_SHARE = 0.01
_MOST_LOST_SHARE = 0.03
# These bear on a curve's own figures, and hardly on SPR.
_HARMLESS_CHECKS = ("gradual_selection", "young_fish_sampled")


def fishing(
    aged: pl.DataFrame,
    rejected: pl.DataFrame,
    mortality: Mortality,
    females: FemaleBiology,
    settings: Settings,
) -> Iterator[Part]:
    """Both under the M in use, and their main results under each other estimate of M."""
    completeness = attempt(lambda: _check_ages_complete(aged, rejected))
    if isinstance(completeness, Refusal):
        yield from (Part(method, completeness) for method in ("age_catch_curve", "per_recruit"))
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
        raise NotAssessedError(
            f"{unread / fish:.0%} of the aged fish were rejected for their age, and without them F "
            "could be far too high; give each its own age, not a group such as 10+"
        )
    return check(
        "ages_complete",
        not unread and lost <= _MOST_LOST_SHARE * fish,
        lost / fish if lost else 0.0,
        f"{lost:g} of {fish:g} aged fish were rejected. If they are the oldest, F is too high. "
        "Mend their rows.",
    )


def _under(
    m_per_year: float | Refusal, aged: pl.DataFrame, females: FemaleBiology, settings: Settings
) -> tuple[Part, Part]:
    def fit_curve() -> age.AgeFit:
        if aged.is_empty():
            raise NotAssessedError("no fish has an age")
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
        no_curve = Part("per_recruit", Refusal("there is no catch curve"), lacks_data=True)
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
    message = f"SPR rests on fits that failed a check ({listed(doubts)}). Mend those first."
    return check("sound_inputs", not doubts, len(doubts), message)


def _in_brief(part: Part, estimator: str) -> Part:
    checks = part.checks
    if not isinstance(checks, Refusal):
        checks = [one for one in checks if one.name in _CHECKED_UNDER_OTHER_M]
    indicators = {
        name: value for name, value in part.indicators.items() if name in _REPORTED_UNDER_OTHER_M
    }
    return replace(part, checks=checks, indicators=indicators, variant=estimator)
