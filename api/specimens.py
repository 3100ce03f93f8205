"""`kakap.ages`: the age-based methods on one table of specimens."""

from collections.abc import Collection, Iterator, Sequence

from .assess.age_biology import Part, Source
from .assess.ages import ESTIMATORS, AgeAssessment
from .assess.attempt import Refusal
from .assess.files import file_ages
from .calls import Call
from .data_contracts import KakapError, Settings
from .data_contracts.errors import NotAssessedError
from .data_contracts.reasons import Reason
from .ingest.load import preferring_specimens
from .results import Estimates, doubts_of, drawing, estimate_frame, fit_checks, grouped

_GROWTH_FLAGS = {"linf_cm": "--linf", "k": "--k", "t0": "--t0"}
_MATURITY_FLAGS = {"l50_cm": "--l50", "l95_cm": "--l95", "a50": "--a50", "a95": "--a95"}
_SYMBOLS = {"linf": "Linf", "k": "K", "t0": "t0", "b": "b"}


def estimate(call: Call) -> Estimates:
    """Raises NotAssessedError if no curve could be fitted."""
    source, given = call.source("specimens", "specimens"), call.given
    settings = preferring_specimens(source.path, source.name, call.settings())
    more_figures = {k: one for k, one in given.items() if k in ("max_age", "t0", "a50", "a95")}
    with call.loaded([source], settings, call.figures) as connection:
        stocks = file_ages(connection, given.get("stock"), more_figures, settings)
    if not stocks:
        raise KakapError(f"No specimen in {source.name} could be used.")
    draw = drawing("ages:age_figure", [(label, stock.parts) for label, stock in stocks])
    rows = ({"stock": label, **row} for label, stock in stocks for row in stock.estimate_rows())
    checks = (one for label, stock in stocks for one in fit_checks(label, stock.diagnostic_rows()))
    result = Estimates(estimate_frame(rows), draw, checks)
    call.give(result)
    for label, stock in stocks:
        for note in (*_figures_used(stock, settings), *_flags_unused(stock, given)):
            call.tell(f"{label}: {note}.")
        for doubt in _doubts(stock.parts, is_m_estimated=bool(stock.mortality.checks)):
            call.tell(f"Warning: {label}, {doubt}")
    parts = (part for _, stock in stocks for part in stock.parts)
    if not any(part.fit and part.variant not in ESTIMATORS for part in parts):
        raise NotAssessedError(Reason("no_curve_fitted", table=source.name))
    call.finish(result.plot)
    return result


def _figures_used(stock: AgeAssessment, settings: Settings) -> Iterator[str]:
    fitted = {part.method for part in stock.parts if part.fit}
    m_per_year = stock.mortality.per_year
    if "age_catch_curve" in fitted and not isinstance(m_per_year, Refusal):
        yield f"M is {m_per_year:.3g}, {stock.mortality.origin}"
    if "per_recruit" in fitted:
        sources = "; ".join(map(_described, stock.females.sources()))
        yield f"SPR uses {sources}; steepness {settings.ages.steepness:g}"


def _described(source: Source) -> str:
    figures = ", ".join(
        f"{_SYMBOLS.get(name, name.upper())} {value:.4g}"
        for name, value in source.values.items()
        if name != "a"
    )
    return f"{figures} ({source.origin})"


def _flags_unused(stock: AgeAssessment, given: Collection[str]) -> Iterator[str]:
    females = stock.females
    for source, flags in ((females.growth, _GROWTH_FLAGS), (females.maturity, _MATURITY_FLAGS)):
        if source and source.part and (unused := [flags[name] for name in flags if name in given]):
            yield f"not using {', '.join(unused)}, as the specimens give their own curve"
    if "mk" in given:
        yield "not using --mk; --m or --max-age sets M"
    if "temperature" in given and not females.growth:
        yield "not using --temperature, as Pauly's M also needs female growth (--linf and --k)"


def _doubts(parts: Sequence[Part], *, is_m_estimated: bool) -> Iterator[str]:
    """Each message once, with the analyses that it concerns."""
    concerned = grouped(
        (message, _analysis(part))
        for part in parts
        if not part.lacks_data and (is_m_estimated or part.method != "natural_mortality")
        for message in _messages(part)
    )
    for message, analyses in concerned.items():
        named = (
            method if variants == ["all"] else f"{method} ({', '.join(variants)})"
            for method, variants in grouped(analyses).items()
        )
        yield f"{', '.join(named)}: {message}"


def _analysis(part: Part) -> tuple[str, str]:
    """Its method, and which fish it is of."""
    year = "" if part.year is None else str(part.year)
    method = f"{part.method} {part.by}".strip().replace(" at_", " at ")
    return method, " ".join(filter(None, (part.variant, year))) or "all"


def _messages(part: Part) -> list[str]:
    if part.variant in ESTIMATORS:
        is_too_high = part.method == "age_catch_curve" and (part.failed or not part.fit)
        return ["with M estimated this way, the ages show no F above 0."] if is_too_high else []
    return doubts_of(part.checks, but="sound_inputs")
