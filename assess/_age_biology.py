"""Weight, growth, maturity and spawning season, from the specimens of all years together."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from ..data_contracts import Settings
from ..models import Check, Estimate, NotAssessedError, age
from ..models._phrases import listed
from ._age_parts import Part, find_part
from ._attempt import Refusal, attempt

SEXES = {"F": "female", "M": "male"}
_COMPARED = {"sexes": "sex", "areas": "area"}


@dataclass(frozen=True)
class _Analysis:
    method: str
    columns: tuple[str, ...]
    fit: Callable[..., age.AgeFit]
    compare: Callable[..., age.Comparison] | None = None
    by: str = ""


def biology(rows: pl.DataFrame, settings: Settings) -> list[Part]:
    """Each analysis for all the fish and for each sex, and its comparisons."""

    def seeded(fit: Callable[..., age.AgeFit]) -> Callable[..., age.AgeFit]:
        return partial(fit, settings=settings.ages, seed=settings.project.seed)

    parts: list[Part] = []
    for analysis in (
        _Analysis(
            "length_weight",
            ("length_cm", "weight_g"),
            age.fit_length_weight,
            age.compare_length_weight,
        ),
        _Analysis("growth", ("age", "length_cm"), seeded(age.fit_growth), age.compare_growth),
        _Analysis(
            "maturity", ("length_cm", "mature"), seeded(age.fit_maturity_at_length), by="at_length"
        ),
        _Analysis("maturity", ("age", "mature"), seeded(age.fit_maturity_at_age), by="at_age"),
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
    for code, sex in SEXES.items():
        if len(of_sex := rows.filter(sex=code)):
            part = everyone if len(of_sex) == len(rows) else _fitted(analysis, of_sex)
            yield replace(part, variant=sex)


def _fitted(analysis: _Analysis, rows: pl.DataFrame) -> Part:
    fit = attempt(lambda: analysis.fit(*_columns(analysis, rows), rows["count"].to_numpy()))
    return replace(Part.of(analysis.method, fit), by=analysis.by, lacks_data=rows.is_empty())


def _columns(analysis: _Analysis, rows: pl.DataFrame) -> list[object]:
    kinds = rows["length_type"].drop_nulls().unique().sort().to_list()
    if "length_cm" in analysis.columns and len(kinds) > 1:
        raise NotAssessedError(f"the lengths are of several kinds ({listed(kinds)})")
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
    message = f"The test leaves out {listed(left_out)}, with too few or too like fish for a curve."
    checks = [Check("every_group", not left_out, len(test.groups), message if left_out else "")]
    indicators = {"lr": Estimate(test.statistic), "p": Estimate(test.p_value)}
    return Part(analysis.method, checks, indicators, test.fish)


def _adults_with_weights(rows: pl.DataFrame, parts: Sequence[Part]) -> pl.DataFrame:
    """As in the paper: a filleted fish is weighed by its length, and one below L50 is left out."""
    length = pl.col("length_cm")
    if relation := find_part(parts, "length_weight", ""):
        a, b = (relation.indicators[name].estimate for name in ("a", "b"))
        rows = rows.with_columns(pl.col("weight_g").fill_null(a * length**b))
    l50_cm = {
        sex: part.indicators["l50"].estimate
        for sex in ("", *SEXES.values())
        if (part := find_part(parts, "maturity", sex, "at_length"))
    }
    own_l50_cm = {code: l50_cm.get(sex, l50_cm.get("", 0.0)) for code, sex in SEXES.items()}
    least_cm = pl.col("sex").replace_strict(own_l50_cm, default=l50_cm.get("", 0.0))
    return rows.filter(length.is_null() | (length >= least_cm))
