"""`kakap.spr` and every other registered length method, and `kakap.advice`, on one table."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .assess.advice import advice_rows
from .assess.attempt import Refusal, Row, diagnostic_rows
from .assess.files import file_stocks, is_dated_series, with_years_pooled
from .assess.lengths import fit_growth, with_growth_of
from .assess.life_history import constant_m_k, is_assumed, is_guessed, known_m_per_year
from .assess.methods import METHODS, Method
from .assess.stocks import MethodResult, Stock, Year
from .calls import Call
from .data_contracts import KakapError
from .data_contracts.errors import NotAssessedError
from .data_contracts.published.results import STOCK_ADVICE
from .data_contracts.reasons import Reason
from .data_contracts.vocabulary import NOT_ASSESSED
from .models import Check
from .results import Estimates, Result, doubts_of, drawing, estimate_frame, fit_checks, grouped
from .runtime.jobs import fit_each
from .runtime.progress import no_progress
from .sql.tables import frame_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Fitted = tuple[str, Stock, list[MethodResult]]
"""A stock's label, the stock as the methods got it, and their results."""
_ByMethod = Mapping[str, MethodResult]

_LENGTH_TABLES = ("lengths", "length_frequencies", "ifish_workbook_fish", "lbb_settings")
_FITS_WORTH_PROGRESS = 20
_LENGTH_POWERS = {"cm": 1, "per cm": -1}
_ADVISERS = ("spr", "lbb", "lbspr", "catch_curve")
_NOT_OF_A_FILE = ("area", "age_class", "synthetic")
_RISKS = {
    "high": "low risk",
    "moderate": "medium risk",
    "low": "high risk",
    NOT_ASSESSED: "not assessed",
}
_RISK_READINGS = (("spr", "spr", "SPR"), ("lbspr", "spr", "SPR"), ("lbb", "b_b0", "B/B0"))
_USE_READINGS = (("catch_curve", "e", "E"), ("lbspr", "spr", "SPR"), ("lbb", "b_bmsy", "B/Bmsy"))


def estimate(call: Call) -> Estimates:
    """By the method that the call names. Raises NotAssessedError if nothing could be fitted."""
    method = METHODS[call.command.name]
    fitted, units = _fit_stocks(call, [method], method), method.units

    def in_unit(row: dict[str, Any]) -> dict[str, Any]:
        factor = call.units_per_cm ** _LENGTH_POWERS.get(units[row["indicator"]], 0)
        limits = ("estimate", "lower", "upper")
        return row | {name: row[name] * factor for name in limits if row[name] is not None}

    rows = estimate_frame(
        {"stock": label, **in_unit(row)}
        for label, _, results in fitted
        for result in results
        for row in result.rows()
    )
    result = Estimates(rows, _drawing(call, fitted), _checks(fitted))
    call.give(result)
    for label, _, results in fitted:
        for one in results:
            _tell_doubts(call, label, [one])
    _finish(call, result, fitted)
    return result


def advise(call: Call) -> Result:
    """The rows of stock_advice, which print as words."""
    fitted = _fit_stocks(call, [METHODS[name] for name in _ADVISERS], METHODS["lbspr"])
    rows, paragraphs = [], []
    for label, stock, results in fitted:
        for row in advice_rows(stock, results, {}):
            of_year = {one.method: one for one in results if one.year == row["year"]}
            _tell_doubts(call, label, [*of_year.values()])
            rows.append({"species": label, **row})
            paragraphs.append("\n".join(_advice_lines(call, label, row, of_year)))
    frame = frame_of(STOCK_ADVICE, rows).drop(_NOT_OF_A_FILE).rename({"species": "stock"})
    result = Result(frame, _drawing(call, fitted), _checks(fitted), "\n\n".join(paragraphs))
    call.give(result)
    _finish(call, result, fitted)
    return result


def _fit_stocks(call: Call, methods: Sequence[Method], leader: Method) -> list[_Fitted]:
    """`leader` decides how the stocks are prepared, and which figures are told."""

    def fit(label: str, stock: Stock) -> _Fitted:
        if leader.is_yearly:
            stock = _prepared(call, label, stock, leader)
            if used := _figures_used(call, stock, leader.name):
                call.tell(f"{label}: {used}")
        elif 0 < stock.rows["date"].null_count() < len(stock.rows):
            call.tell(f"Warning: {label}: some fish have no date, and are left out.")
        return label, stock, [result for method in methods for result in method.run(stock)]

    stocks = _read_stocks(call, leader)
    is_long = sum(len(stock.rows_by_year) for stock in stocks.values()) >= _FITS_WORTH_PROGRESS
    with call.showing_progress() as progress:
        shown = progress if is_long and len(stocks) > 1 else no_progress
        return fit_each([*stocks.items()], lambda job: fit(*job), progress=shown)


def _read_stocks(call: Call, method: Method) -> dict[str, Stock]:
    sources, file = [call.source("lengths", *_LENGTH_TABLES)], call.arguments["settings"]
    if isinstance(file, Path) and file.suffix.lower() == ".csv":
        sources.append(call.source("settings", "lbb_settings"))
        call.arguments = {**call.arguments, "settings": None}
    settings, figures, given = call.settings(), call.figures, call.given
    if not method.is_yearly:
        # As the species' size, a Linf on trial would have the longest fish rejected.
        figures.pop("linf_cm", None)
    with call.loaded(sources, settings, figures) as connection:
        # Only `lbb` can ask for the comparison of priors, whatever the settings say of a refresh.
        stocks = file_stocks(
            connection, given.get("stock"), settings, {"compare_priors": False} | given
        )
    if not stocks:
        raise KakapError(f"No length in {sources[0].name} could be used.")
    m, k, m_k = (given.get(name) for name in ("m", "k", "mk"))
    if m and k and m_k and not math.isclose(m / k, m_k, rel_tol=0.05):
        call.tell(
            f"Warning: --m over --k is {m / k:.3g}, not {m_k:.3g}. SPR and the catch curve take "
            "--m, while LBB and LB-SPR take --mk."
        )
    if "l95_cm" in given and any(one.figures["lmat95_cm"] is None for one in stocks.values()):
        call.tell(
            "Warning: --l95 is not used, as it is not above the length at maturity; give --l50."
        )
    return stocks


def _prepared(call: Call, label: str, stock: Stock, method: Method) -> Stock:
    """The stock with the growth and the years that were asked for."""
    if stock.settings.lengths.growth == "elefan":
        stock = with_growth_of(fit_growth(stock), stock)
    years = call.arguments["years"]
    if years is None and method.pools_dated_samples and is_dated_series(stock):
        call.tell(f"{label}: all dates are pooled; --years each fits the years apart.")
        years = "pooled"
    if years == "pooled":
        return with_years_pooled(stock)
    if None in stock.rows_by_year and len(stock.rows_by_year) > 1:
        call.tell(
            f"Warning: {label}: some fish have no year. The result without a year is theirs alone."
        )
    return stock


def _drawing(call: Call, fitted: list[_Fitted]) -> Callable[[], "Figure"]:
    panels = [
        (f"{_title(label, one.year)} ({method.title})", method.figure, one.fit)
        for label, _, results in fitted
        for one in results
        if (method := METHODS.get(one.method)) and not isinstance(one.fit, Refusal)
    ]
    return drawing("length_fits:length_figure", panels, call.units_per_cm)


def _checks(fitted: list[_Fitted]) -> Iterator[Check]:
    for label, _, results in fitted:
        for one in results:
            key: Row = {"year": one.year, "method": one.method}
            yield from fit_checks(label, diagnostic_rows(key, one.checks))


def _finish(call: Call, result: Result, fitted: list[_Fitted]) -> None:
    fits = [one.fit for _, _, results in fitted for one in results]
    reasons = [fit.reason for fit in fits if isinstance(fit, Refusal)]
    if len(reasons) == len(fits):
        raise NotAssessedError(Reason("nothing_assessed", reasons=[*dict.fromkeys(reasons)][:3]))
    call.finish(result.plot)


def _title(label: str, year: Year) -> str:
    return label if year is None else f"{label}, {year}"


def _length_text(call: Call, length_cm: float) -> str:
    """In the unit that the user works in."""
    return f"{length_cm * call.units_per_cm:.4g} {call.arguments['unit'] or 'cm'}"


def _tell_doubts(call: Call, label: str, results: Sequence[MethodResult]) -> None:
    """Each refusal and failed check of a year once, with its methods if there are several."""
    concerned = grouped((doubt, one.method) for one in results for doubt in doubts_of(one.checks))
    for message, methods in concerned.items():
        names = f" ({', '.join(METHODS[one].title for one in methods)})" if len(results) > 1 else ""
        call.tell(f"Warning: {_title(label, results[0].year)}{names}: {message}")


def _figures_used(call: Call, stock: Stock, method: str) -> str | None:
    """The life history behind a method's result, or the flags that would supply it."""
    figures = stock.figures
    linf = figures["linf_cm"] and f"Linf {_length_text(call, figures['linf_cm'])}"
    origin = "; growth from ELEFAN" if stock.growth_checks else ""
    if method not in _ADVISERS:
        return None
    if method == "lbb" and stock.given.get("compat"):
        return f"as in LBB_33a, only the flags and its settings file set priors{origin}"
    if method == "lbb":
        m_k = figures["m_k_prior"] and f"M/K {figures['m_k_prior']:.3g}"
        return f"priors are {linf or 'Linf from the data'} and {m_k or 'the general M/K'}{origin}"
    if not linf:
        return (
            f"{Reason('unknown_size')}; give --lmax or --linf, or --growth elefan for dated samples"
        )
    if method == "catch_curve":
        return f"{linf}, {_rates(stock)}{origin}"
    if figures["lmat_cm"] is None:
        return f"{linf}{origin}; give the length at maturity as --l50"
    lmat = f"Lmat {_length_text(call, figures['lmat_cm'])}"
    mortality = f"M {figures['m_per_year']:.3g}" if figures["m_per_year"] else "M by length"
    rates = f"K {figures['k_per_year']:.3g}, {mortality}"
    if method == "lbspr":
        rates = f"M/K {constant_m_k(figures):.3g}"
        if not any(is_assumed(figures, name) for name in ("lmat_cm", "m_k")):
            return f"{linf}, {lmat}, {rates}{origin}"
    return f"{linf}, {lmat}, {rates}{origin} (family group: {figures['family_group']})"


def _rates(stock: Stock) -> str:
    figures = stock.figures
    if is_guessed(figures, "k_per_year"):
        return "but no K; give --k or --family, or --growth elefan for dated samples"
    m_per_year = known_m_per_year(figures)
    return f"K {figures['k_per_year']:.3g}, M {f'{m_per_year:.3g}' if m_per_year else 'from K'}"


def _advice_lines(
    call: Call, label: str, advice: Mapping[str, Any], results: _ByMethod
) -> Iterator[str]:
    yield _title(label, advice["year"])
    verdicts = {
        True: "the methods agree",
        False: "the methods disagree",
        None: "too few methods to compare",
    }
    yield f"  Risk class: {verdicts[advice['methods_agree']]}"
    for method, indicator, symbol in _RISK_READINGS:
        yield _reading(results[method], indicator, symbol, _RISKS[advice[f"{method}_class"]])
    yield f"  Exploitation: {_in_words(advice['exploitation'])}"
    for method, indicator, symbol in _USE_READINGS:
        yield _reading(
            results[method], indicator, symbol, _in_words(advice[f"{method}_exploitation"])
        )
    if advice["growth_overfishing"]:
        yield "    They are caught younger than would give the most yield (growth overfishing)."
    yield from _target_lines(call, advice)


def _reading(result: MethodResult, indicator: str, symbol: str, verdict: str) -> str:
    name, value = METHODS[result.method].title, result.indicators.get(indicator)
    if value is None:
        return f"    {name:<13}{_in_words(NOT_ASSESSED)}"
    figure = f"{symbol} {value.estimate:.2f} ({value.lower:.2f}-{value.upper:.2f})"
    return f"    {name:<13}{figure:<26}{verdict}"


def _target_lines(call: Call, advice: Mapping[str, Any]) -> Iterator[str]:
    if advice["target_method"] is None:
        return
    target = f"SPR {advice['target_spr']:.0%}"
    method = METHODS[advice["target_method"]].title
    if not advice["f_cut_to_target"]:
        yield f"  {target} is met ({method})."
        return
    yield f"  To reach {target} ({method}):"
    cut = f"cut fishing mortality by {advice['f_cut_to_target']:.0%}"
    yield f"    {cut} (yield per recruit {advice['yield_change_with_cut']:+.0%})"
    if advice["min_size_to_target"] is not None:
        size = f"or land none below {_length_text(call, advice['min_size_to_target'])}"
        yield f"    {size} (yield per recruit {advice['yield_change_with_min_size']:+.0%})"


def _in_words(name: str) -> str:
    return name.replace("over_", "over-").replace("_", " ")
