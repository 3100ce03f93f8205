"""What `kakap spr` and `kakap lbb` print."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ..assess._attempt import Refusal
from ..assess._lengths import NO_SIZE, Figures, MethodResult
from ..assess._one_file import load_alone
from ..assess._one_method import Compat, FileStock, file_stocks, run_compat_lbb, run_method
from ..briefs._wording import wording
from ..data_contracts import KakapError, Settings
from ._flag_settings import settings_with_flags
from ._options import Format, LengthsAre
from ._reports import warn_of_faults
from ._rows import print_rows
from ._terminal import showing_progress, tell

_COLUMNS = ("stock", "year", "method", "indicator", "estimate", "lower", "upper")
_LENGTH_TABLES = ("lengths", "length_frequencies", "ifish_workbook_fish", "lbb_settings")
_FITS_WORTH_PROGRESS = 20
_MOST_PANELS = 60


@dataclass(frozen=True)
class LengthRequest:
    """The arguments that every length command takes."""

    file: Path
    stock: str | None
    figures: Mapping[str, object]
    species_table: Path | None
    lengths_are: LengthsAre | None
    plot: Path | None
    settings_file: Path | None


@dataclass(frozen=True)
class _Fitted:
    stock: str
    year: int | None
    result: MethodResult

    @property
    def title(self) -> str:
        return self.stock if self.year is None else f"{self.stock}, {self.year}"


def print_method(
    method: str, request: LengthRequest, output: Format, compat: Compat | None = None
) -> None:
    """Estimates on stdout, and doubts on stderr. Raises KakapError if nothing could be fitted."""
    flags = {"classes_are": request.lengths_are}
    files: dict[Path, tuple[str, ...]] = {request.file: _LENGTH_TABLES}
    settings_file = request.settings_file
    if settings_file and settings_file.suffix.lower() == ".csv":
        files[settings_file], settings_file = ("lbb_settings",), None
    settings, folder = settings_with_flags(settings_file, "lengths", flags)
    if request.species_table:
        files[request.species_table] = ("species",)
    with load_alone(files, settings, folder, request.figures) as connection:
        stocks = file_stocks(connection, request.stock)
        warn_of_faults(connection)
    if not stocks:
        raise KakapError(f"No length in {request.file} could be used.")
    if compat:
        tell("As in LBB_33a, only --linf, --mk and its settings file set priors.")
    else:
        for stock in stocks:
            tell(f"{stock.label}: {_figures_used(stock.figures, method)}")
    fits = _fit_all(stocks, method, settings, compat)
    rows = [
        [stock_year.stock, stock_year.year, *(row[column] for column in _COLUMNS[2:])]
        for stock_year in fits
        for row in stock_year.result.rows()
    ]
    if rows:
        print_rows(_COLUMNS, rows, output)
    _tell_doubts(fits)
    if all(isinstance(stock_year.result.fit, Refusal) for stock_year in fits):
        raise KakapError(f"Nothing in {request.file} could be assessed.")
    if request.plot:
        _plot(fits, request.plot)


def _fit_all(
    stocks: Sequence[FileStock], method: str, settings: Settings, compat: Compat | None
) -> list[_Fitted]:
    total = sum(len(stock.rows_by_year) for stock in stocks)
    fits: list[_Fitted] = []
    with showing_progress() as progress:
        for stock in stocks:
            for year, result in (
                run_compat_lbb(stock, compat, settings)
                if compat
                else run_method(stock, method, settings)
            ):
                fits.append(_Fitted(stock.label, year, result))
                if total >= _FITS_WORTH_PROGRESS:
                    progress("Fitting", len(fits), total)
    return fits


def _figures_used(figures: Figures, method: str) -> str:
    linf = figures["linf_cm"] and f"Linf {figures['linf_cm']:.4g} cm"
    if method == "lbb":
        m_k = figures["m_k_prior"] and f"M/K {figures['m_k_prior']:.3g}"
        return f"priors are {linf or 'Linf from the data'} and {m_k or 'the general M/K'}"
    if not linf:
        return f"{NO_SIZE}; give --lmax or --linf"
    mortality = f"M {figures['m_per_year']:.3g}" if figures["m_per_year"] else "M by length"
    return (
        f"{linf}, Lmat {figures['lmat_cm']:.4g} cm, K {figures['k_per_year']:.3g}, {mortality} "
        f"(family group: {figures['family_group']})"
    )


def _tell_doubts(fits: Sequence[_Fitted]) -> None:
    for stock_year in fits:
        fit = stock_year.result.fit
        if isinstance(fit, Refusal):
            tell(f"Warning: {stock_year.title}: not assessed, because {fit.reason}.")
            continue
        for check in fit.checks:
            if not check.passed:
                tell(f"Warning: {stock_year.title}: {check.message}")


def _plot(fits: Sequence[_Fitted], path: Path) -> None:
    from ..briefs._figures import save_length_fits

    panels = [
        (f"{stock_year.title} ({stock_year.result.method.upper()})", stock_year.result.fit)
        for stock_year in fits
        if not isinstance(stock_year.result.fit, Refusal)
    ]
    if len(panels) > _MOST_PANELS:
        raise KakapError(f"{len(panels)} fits are too many for one figure; pick one with --stock.")
    save_length_fits(panels, wording(), path)
    tell(f"Figure: {path}")
