"""What a command prints and draws of one length-based method."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from ..assess.advice import advice_rows
from ..assess.attempt import Refusal, failed_checks
from ..assess.files import file_stocks, is_dated_series, load_alone, with_years_pooled
from ..assess.lengths import METHODS, run_elefan, with_growth_of
from ..assess.stocks import (
    Choices,
    MethodResult,
    Stock,
    Year,
    constant_m_k,
    is_assumed,
    is_guessed,
    known_m_per_year,
)
from ..data_contracts import KakapError, Settings
from ..data_contracts.published.results import STOCK_ADVICE
from ..data_contracts.vocabulary import NOT_ASSESSED
from ..ingest.project_files import read_settings_file
from ..models import Check
from ..plots.words import METHOD_NAMES
from ..runtime.jobs import Outcome, fit_each
from ..runtime.progress import no_progress
from .options import Format, Years
from .project_reports import warn_of_faults
from .rows import ESTIMATE_COLUMNS, print_rows
from .shared_flags import LengthFlags, YearlyFlags
from .terminal import showing_progress, tell, wrapped

Labelled = tuple[str, MethodResult]

# The power of length in each indicator's unit, by the start of its name.
_LENGTH_POWERS = {
    **dict.fromkeys(("lc_lc_opt", "lmean_lopt"), 0),
    **dict.fromkeys(("linf", "lc", "lopt", "lmean", "last_lc", "sl50", "sl95"), 1),
    **dict.fromkeys(("mean_length", "modal_length", "first_length", "last_length"), 1),
    **dict.fromkeys(("selection_mean", "selection_sd", "min_size"), 1),
    "selection_slope": -1,
}

_LENGTH_TABLES = ("lengths", "length_frequencies", "ifish_workbook_fish", "lbb_settings")
_FITS_WORTH_PROGRESS = 20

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

Subject = TypeVar("Subject")

SettingFlags = Mapping[str, Mapping[str, object]]
"""Values by section and name. None stands for a flag that was not given."""


def print_method(
    method: str,
    flags: LengthFlags,
    choices: Mapping[str, object] | None = None,
    setting_flags: SettingFlags | None = None,
) -> None:
    """Estimates on stdout, and doubts on stderr. Raises KakapError if nothing could be fitted."""

    def fit(label: str, stock: Stock) -> list[Labelled]:
        if not isinstance(flags, YearlyFlags):
            if 0 < stock.rows["date"].null_count() < len(stock.rows):
                tell(f"Warning: {label}: some fish have no date, and are left out.")
            return [(label, run_elefan(stock))]
        stock = prepared(label, stock, flags, pools_series=method == "catch_curve")
        tell(f"{label}: {figures_used(stock, method, flags)}")
        return [(label, result) for result in METHODS[method](stock)]

    stocks = read_length_file(flags, choices or {}, setting_flags or {})
    results = [result for of_stock in fit_stocks(stocks, fit) for result in of_stock]
    rows = [
        [label, result.year, result.method, name, *_in_unit(name, vars(value), flags.units_per_cm)]
        for label, result in results
        for name, value in result.indicators.items()
    ]
    if rows:
        print_rows(ESTIMATE_COLUMNS, rows, flags.output)
    for label, result in results:
        tell_doubts(title(label, result.year), [result])
    finish(results, flags)


def finish(results: Sequence[Labelled], flags: LengthFlags) -> None:
    """Raises KakapError if nothing was fitted, and otherwise draws the fits if asked to."""
    fitted = [(label, one) for label, one in results if not isinstance(one.fit, Refusal)]
    if not fitted:
        raise KakapError(f"Nothing in {flags.file} could be assessed.")
    if flags.plot:
        from ..plots.length_fits import length_figure
        from ..plots.style import save_figure

        panels = [(title(label, one.year), one.method, one.fit) for label, one in fitted]
        save_figure(length_figure(panels, units_per_cm=flags.units_per_cm), flags.plot)
        tell(f"Figure: {flags.plot}")


def _in_unit(name: str, cm: Mapping[str, float | None], units_per_cm: int) -> list[float | None]:
    power = next((power for start, power in _LENGTH_POWERS.items() if name.startswith(start)), 0)
    return [None if value is None else value * units_per_cm**power for value in cm.values()]


# From a length command's flags to the stocks that it fits.


def read_length_file(
    flags: LengthFlags, choices: Mapping[str, object], setting_flags: SettingFlags
) -> dict[str, Stock]:
    """The stocks by label, after warning of the file's faults."""
    files = flags.files(*_LENGTH_TABLES)
    settings_file = flags.settings
    if settings_file and settings_file.suffix.lower() == ".csv":
        files[settings_file], settings_file = ("lbb_settings",), None
    growth = flags.growth if isinstance(flags, YearlyFlags) else None
    shared: SettingFlags = {
        "project": {"seed": flags.seed},
        "input": {"length_unit": flags.unit},
        "lengths": {"classes_are": flags.lengths_are, "growth": growth},
    }
    settings, folder = settings_with_flags(settings_file, {**shared, **setting_flags})
    with load_alone(files, settings, folder, flags.figures()) as connection:
        stocks = file_stocks(connection, flags.stock, settings, choices)
        warn_of_faults(connection)
    if not stocks:
        raise KakapError(f"No length in {flags.file} could be used.")
    tell_clashes(flags, stocks.values())
    return stocks


def prepared(label: str, stock: Stock, flags: YearlyFlags, *, pools_series: bool = False) -> Stock:
    """The stock with the growth and the years that were asked for."""
    if stock.settings.lengths.growth == "elefan":
        searched = replace(stock, choices=Choices(**flags.held_growth()))
        stock = with_growth_of(run_elefan(searched), stock)
    if flags.years is None and pools_series and is_dated_series(stock):
        tell(f"{label}: all dates are pooled; --years each fits the years apart.")
        return with_years_pooled(stock)
    if flags.years is Years.POOLED:
        return with_years_pooled(stock)
    if None in stock.rows_by_year and len(stock.rows_by_year) > 1:
        tell(
            f"Warning: {label}: some fish have no year. The result without a year is theirs alone."
        )
    return stock


def fit_stocks(stocks: Mapping[str, Stock], fit: Callable[[str, Stock], Outcome]) -> list[Outcome]:
    """Under a progress bar, if there is much to fit."""
    is_long = sum(len(stock.rows_by_year) for stock in stocks.values()) >= _FITS_WORTH_PROGRESS
    with showing_progress() as progress:
        shown = progress if is_long and len(stocks) > 1 else no_progress
        return fit_each([*stocks.items()], lambda job: fit(*job), progress=shown)


# What the length commands say beside their rows.


def title(label: str, year: Year) -> str:
    return label if year is None else f"{label}, {year}"


def length_text(length_cm: float, flags: LengthFlags) -> str:
    """In the unit that the user works in."""
    return f"{length_cm * flags.units_per_cm:.4g} {flags.unit or 'cm'}"


def figures_used(stock: Stock, method: str, flags: LengthFlags) -> str:
    """The life history behind a method's result, or the flags that would supply it."""
    figures = stock.figures
    linf = figures["linf_cm"] and f"Linf {length_text(figures['linf_cm'], flags)}"
    origin = "; growth from ELEFAN" if stock.growth_checks else ""
    if method == "lbb" and stock.choices.compat:
        return f"as in LBB_33a, only the flags and its settings file set priors{origin}"
    if method == "lbb":
        m_k = figures["m_k_prior"] and f"M/K {figures['m_k_prior']:.3g}"
        return f"priors are {linf or 'Linf from the data'} and {m_k or 'the general M/K'}{origin}"
    if not linf:
        return "the species has no Lmax or Linf; give --lmax or --linf, or --growth elefan for dated samples"
    if method == "catch_curve":
        return f"{linf}, {_rates(stock)}{origin}"
    if figures["lmat_cm"] is None:
        return f"{linf}{origin}; give the length at maturity as --l50"
    lmat = f"Lmat {length_text(figures['lmat_cm'], flags)}"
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


def tell_clashes(flags: LengthFlags, stocks: Iterable[Stock]) -> None:
    """Flags that cannot all hold."""
    if (
        flags.m
        and flags.k
        and flags.mk
        and not math.isclose(flags.m / flags.k, flags.mk, rel_tol=0.05)
    ):
        tell(
            f"Warning: --m over --k is {flags.m / flags.k:.3g}, not {flags.mk:.3g}. SPR and the "
            "catch curve take --m, while LBB and LB-SPR take --mk."
        )
    if flags.l95 and any(stock.figures["lmat95_cm"] is None for stock in stocks):
        tell("Warning: --l95 is not used, as it is not above the length at maturity; give --l50.")


def tell_doubts(subject: str, results: Sequence[MethodResult]) -> None:
    """Each refusal and failed check once. Of several methods, it names those concerned."""
    concerned = grouped((doubt, one.method) for one in results for doubt in doubts_of(one.checks))
    for message, methods in concerned.items():
        names = ", ".join(METHOD_NAMES[one] for one in methods) if len(results) > 1 else ""
        tell(f"Warning: {subject}{names and f' ({names})'}: {message}")


# What `kakap advice` prints.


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
    name, value = METHOD_NAMES[result.method], result.indicators.get(indicator)
    if value is None:
        return f"    {name:<13}{_in_words(NOT_ASSESSED)}"
    figure = f"{symbol} {value.estimate:.2f} ({value.lower:.2f}-{value.upper:.2f})"
    return f"    {name:<13}{figure:<26}{verdict}"


def _target_lines(advice: Advice, flags: YearlyFlags) -> Iterator[str]:
    if advice["target_method"] is None:
        return
    target = f"SPR {advice['target_spr']:.0%}"
    method = METHOD_NAMES[advice["target_method"]]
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


# The warnings of a command on one file, each said once.


def doubts_of(checks: Iterable[Check] | Refusal, *, but: str = "") -> list[str]:
    """Why there is no result, or the message of each failed check but the named one."""
    if isinstance(checks, Refusal):
        return [f"not assessed, because {checks.reason}."]
    return [check.message for check in failed_checks(checks) if check.name != but]


def grouped(pairs: Iterable[tuple[str, Subject]]) -> dict[str, list[Subject]]:
    """Each text with all that it concerns, in the order of first mention."""
    subjects: dict[str, list[Subject]] = {}
    for text, subject in pairs:
        subjects.setdefault(text, []).append(subject)
    return subjects


# The settings of a one-file command.


def settings_with_flags(path: Path | None, flags: SettingFlags) -> tuple[Settings, Path]:
    """The defaults, then the file, then the flags given; and the folder its paths start from."""
    values = (read_settings_file(path) if path else Settings()).model_dump()
    for section, own in flags.items():
        values[section] |= {name: value for name, value in own.items() if value is not None}
    try:
        return Settings.model_validate(values), path.parent if path else Path()
    except ValidationError as error:
        fault = error.errors()[0]
        cause = fault["msg"].removeprefix("Value error, ")
        raise KakapError(
            f"{fault['input']} will not do for {fault['loc'][-1]}: {cause}."
        ) from error
