"""A refresh's job for one species and area: every length method, as published rows."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

import polars as pl

from ..data_contracts.published import results as tables
from ..data_contracts.published.results import LENGTH_DISTRIBUTIONS, REFERENCE_LENGTHS
from ..data_contracts.reasons import Reason
from ..data_contracts.settings.project import StatusSettings
from ..models.length.classes import group_lengths
from ..models.length.spr import SprFit
from ..sql.tables import frame_of
from .advice import advice_rows
from .attempt import Refusal, Row, attempt, diagnostic_rows
from .lengths import fit_growth, is_reliable, with_growth_of
from .life_history import life_history
from .methods import METHODS
from .status import SprReading, SprReadings, class_counts, spr_class
from .stocks import MethodResult, Stock, StockKey, Year

_SECOND_OPINIONS = (("b_b0", "lbb", "b_b0"), ("lbspr", "lbspr", "spr"))

_MOST_CLASSES = 45


def report_stock(
    key: StockKey, stock: Stock, spr_from_ages: Mapping[Year, float]
) -> tuple[dict[str, pl.DataFrame], SprReadings]:
    """Its rows by published table, and its readings."""
    stock, results = _assess_stock(stock)
    advice = list(advice_rows(stock, results, spr_from_ages))
    checks = (
        row
        for one in results
        for row in diagnostic_rows({"year": one.year, "method": one.method}, one.checks)
    )
    own = dict(zip(("species", "area"), key, strict=True))
    frames = {
        table.name: frame_of(table, (own | row for row in rows))
        for table, rows in (
            (tables.LENGTH_ASSESSMENTS, (row for one in results for row in one.rows())),
            (tables.DIAGNOSTICS, checks),
            (tables.STOCK_ADVICE, advice),
            (LENGTH_DISTRIBUTIONS, _distribution_rows(stock)),
            (REFERENCE_LENGTHS, _reference_rows(stock)),
        )
    }
    edges = stock.settings.status
    return frames, {(*key, row["year"]): _reading(results, row, edges) for row in advice}


def _reading(results: Sequence[MethodResult], advice: Row, edges: StatusSettings) -> SprReading:
    methods = {one.method: one for one in results if one.year == advice["year"]}
    fit = methods["spr"].fit
    spr = fit if isinstance(fit, Refusal) else fit.indicators["spr"]
    level = None if isinstance(spr, Refusal) else spr_class(spr.estimate, edges)
    disagree = ["methods_disagree"] if advice["methods_agree"] is False else []
    return SprReading(
        spr,
        class_counts(fit.spr_draws.tolist(), edges) if isinstance(fit, SprFit) else {},
        {column: methods[method].value(name) for column, method, name in _SECOND_OPINIONS},
        (*_spr_cautions(methods["spr"], level), *disagree),
    )


def _assess_stock(stock: Stock) -> tuple[Stock, list[MethodResult]]:
    """The stock as the methods got it, and each one's results or reasons."""
    elefan = fit_growth(stock, screened=True)
    if stock.settings.lengths.growth == "elefan" and is_reliable(elefan):
        stock = with_growth_of(elefan, stock)
    if stock.figures["linf_cm"] is None:
        stock = stock.refused(Refusal(Reason("unlisted_size")))
    others = (method for method in METHODS.values() if method.name != elefan.method)
    return stock, [*(result for method in others for result in method.run(stock)), elefan]


def _distribution_rows(stock: Stock) -> Iterator[Row]:
    for year, sample in stock.samples.items():
        if isinstance(sample, Refusal):
            continue
        classes = attempt(partial(group_lengths, sample, _MOST_CLASSES))
        if isinstance(classes, Refusal):
            continue
        for length_cm, fish in zip(classes.midpoints_cm, classes.counts, strict=True):
            yield {"year": year, "length_cm": length_cm, "width_cm": classes.width_cm, "fish": fish}


def _reference_rows(stock: Stock) -> Iterator[Row]:
    life = attempt(lambda: life_history(stock.figures))
    if not isinstance(life, Refusal):
        yield {"lmat_cm": life.lmat_cm, "lopt_cm": life.lopt_cm, "linf_cm": life.linf_cm}


def _spr_cautions(spr: MethodResult, level: object) -> list[str]:
    # The limits stand beside the status, and an overstated SPR that is low is low all the more.
    moot = {"informative_limits", "limb_clear_of_linf" if level == "low" else ""}
    return [name for name in spr.failed if name not in moot]
