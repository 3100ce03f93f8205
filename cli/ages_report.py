"""What `kakap ages` prints."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from ..assess.age_biology import Part, Source
from ..assess.ages import ESTIMATORS, AgeAssessment
from ..assess.attempt import Refusal
from ..assess.files import assess_file, load_alone
from ..data_contracts import KakapError, Settings
from ..ingest.load import preferring_specimens
from .length_report import doubts_of, grouped, settings_with_flags
from .project_reports import warn_of_faults
from .rows import ESTIMATE_COLUMNS, print_rows
from .shared_flags import FileFlags
from .terminal import tell

_GROWTH_FLAGS = {"linf_cm": "--linf", "k_per_year": "--k", "t0": "--t0"}
_MATURITY_FLAGS = {"lmat_cm": "--l50", "lmat95_cm": "--l95", "a50": "--a50", "a95": "--a95"}
_SYMBOLS = {"linf": "Linf", "k": "K", "t0": "t0", "b": "b"}


def print_ages(
    flags: FileFlags, more_figures: Mapping[str, float], setting_flags: Mapping[str, object]
) -> None:
    """Estimates on stdout, and doubts on stderr. Raises KakapError if nothing could be fitted."""
    settings, folder = settings_with_flags(
        flags.settings, {"project": {"seed": flags.seed}, "ages": setting_flags}
    )
    settings = preferring_specimens(flags.file, settings)
    with load_alone(flags.files("specimens"), settings, folder, flags.figures()) as connection:
        stocks = assess_file(connection, flags.stock, more_figures, settings)
        warn_of_faults(connection)
    if not stocks:
        raise KakapError(f"No specimen in {flags.file} could be used.")
    rows = [
        [label, *(row[column] for column in ESTIMATE_COLUMNS[1:])]
        for label, stock in stocks
        for row in stock.estimate_rows()
    ]
    if rows:
        print_rows(ESTIMATE_COLUMNS, rows, flags.output)
    given = {*flags.figures(), *more_figures, *filter(setting_flags.get, setting_flags)}
    for label, stock in stocks:
        for note in (*_figures_used(stock, settings), *_flags_unused(stock, given)):
            tell(f"{label}: {note}.")
        for doubt in _doubts(stock.parts, is_m_estimated=bool(stock.mortality.checks)):
            tell(f"Warning: {label}, {doubt}")
    parts = (part for _, stock in stocks for part in stock.parts)
    if not any(part.fit and part.variant not in ESTIMATORS for part in parts):
        raise KakapError(f"No curve could be fitted to {flags.file}.")
    if flags.plot:
        _plot(stocks, flags.plot)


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
    if "m_k" in given:
        yield "not using --mk; --m or --max-age sets M"
    if "temperature_c" in given and not females.growth:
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


def _plot(stocks: Sequence[tuple[str, AgeAssessment]], path: Path) -> None:
    from ..plots.ages import age_figure
    from ..plots.style import save_figure

    save_figure(age_figure([(label, stock.parts) for label, stock in stocks]), path)
    tell(f"Figure: {path}")
