"""From a length command's flags to the stocks that it fits."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from ..assess._file_stocks import file_stocks, is_dated_series, with_years_pooled
from ..assess._fit_each import Outcome, fit_each
from ..assess._growth import run_elefan, with_growth_of
from ..assess._one_file import load_alone
from ..assess._stock import Choices, Stock
from ..data_contracts import KakapError
from ..data_contracts._progress import no_progress
from ._flag_settings import SettingFlags, settings_with_flags
from ._length_notes import tell_clashes
from ._options import Years
from ._reports import warn_of_faults
from ._shared_flags import LengthFlags, YearlyFlags
from ._terminal import showing_progress, tell

_LENGTH_TABLES = ("lengths", "length_frequencies", "ifish_workbook_fish", "lbb_settings")
_FITS_WORTH_PROGRESS = 20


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
