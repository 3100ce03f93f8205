"""What `kakap advice` prints."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..assess._advice import advice_rows
from ..assess._lengths import METHODS
from ..assess._stock import MethodResult, Stock
from ..briefs._wording import wording
from ..data_contracts._published_results import NOT_ASSESSED, STOCK_ADVICE
from ._length_file import fit_stocks, prepared, read_length_file
from ._length_notes import figures_used, length_text, tell_doubts, title
from ._one_method import finish
from ._options import Format
from ._rows import print_rows
from ._shared_flags import YearlyFlags
from ._terminal import tell, wrapped

_NOT_OF_A_FILE = ("species", "area", "age_class", "synthetic")
_COLUMNS = ("stock", *(one.name for one in STOCK_ADVICE.columns if one.name not in _NOT_OF_A_FILE))
_RISKS = {
    "high": "low risk",
    "moderate": "medium risk",
    "low": "high risk",
    NOT_ASSESSED: "not assessed",
}
_RISK_READINGS = (("spr", "spr", "SPR"), ("lbspr", "spr", "SPR"), ("lbb", "b_b0", "B/B0"))
_USE_READINGS = (("catch_curve", "e", "E"), ("lbspr", "spr", "SPR"), ("lbb", "b_bmsy", "B/Bmsy"))

Advice = Mapping[str, Any]
Results = Mapping[str, MethodResult]


def print_advice(flags: YearlyFlags) -> None:
    """In words, or as the rows of stock_advice in CSV and JSON."""
    stocks = read_length_file(flags, {}, {"lbb": {"compare_priors": "none"}})
    advised = fit_stocks(stocks, lambda label, stock: _advise(label, stock, flags))
    years = [year for of_stock in advised for year in of_stock]
    for advice, of_year in years:
        tell_doubts(title(advice["stock"], advice["year"]), [*of_year.values()])
    if flags.output is Format.TABLE:
        print("\n\n".join("\n".join(_lines(*year, flags)) for year in years))
    else:
        print_rows(_COLUMNS, ([one[name] for name in _COLUMNS] for one, _ in years), flags.output)
    finish([(one["stock"], result) for one, of_year in years for result in of_year.values()], flags)


def _advise(label: str, stock: Stock, flags: YearlyFlags) -> list[tuple[Advice, Results]]:
    stock = prepared(label, stock, flags)
    tell(f"{label}: {figures_used(stock, 'lbspr', flags)}")
    results = [result for method in METHODS.values() for result in method(stock)]
    return [
        ({"stock": label, **row}, {one.method: one for one in results if one.year == row["year"]})
        for row in advice_rows(stock, results, {})
    ]


def _lines(advice: Advice, results: Results, flags: YearlyFlags) -> Iterator[str]:
    yield wrapped(title(advice["stock"], advice["year"]))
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
    yield from _target_lines(advice, flags)


def _reading(result: MethodResult, indicator: str, symbol: str, verdict: str) -> str:
    name, value = wording()["method"][result.method], result.indicators.get(indicator)
    if value is None:
        return f"    {name:<13}{_in_words(NOT_ASSESSED)}"
    figure = f"{symbol} {value.estimate:.2f} ({value.lower:.2f}-{value.upper:.2f})"
    return f"    {name:<13}{figure:<26}{verdict}"


def _target_lines(advice: Advice, flags: YearlyFlags) -> Iterator[str]:
    if advice["target_method"] is None:
        return
    target = f"SPR {advice['target_spr']:.0%}"
    method = wording()["method"][advice["target_method"]]
    if not advice["f_cut_to_target"]:
        yield f"  {target} is met ({method})."
        return
    yield f"  To reach {target} ({method}):"
    cut = f"cut fishing mortality by {advice['f_cut_to_target']:.0%}"
    yield f"    {cut} (yield per recruit {advice['yield_change_with_cut']:+.0%})"
    if advice["min_size_to_target"] is not None:
        size = f"or land none below {length_text(advice['min_size_to_target'], flags)}"
        yield f"    {size} (yield per recruit {advice['yield_change_with_min_size']:+.0%})"


def _in_words(name: str) -> str:
    return name.replace("over_", "over-").replace("_", " ")
