"""What a command prints and draws of one length-based method."""

from collections.abc import Mapping, Sequence

from ..assess._attempt import Refusal
from ..assess._growth import run_elefan
from ..assess._lengths import METHODS
from ..assess._stock import MethodResult, Stock
from ..briefs._wording import wording
from ..data_contracts import KakapError
from ._flag_settings import SettingFlags
from ._length_file import fit_stocks, prepared, read_length_file
from ._length_notes import figures_used, tell_doubts, title
from ._rows import ESTIMATE_COLUMNS, print_rows
from ._shared_flags import LengthFlags, YearlyFlags
from ._terminal import tell

Labelled = tuple[str, MethodResult]

# The power of length in each indicator's unit, by the start of its name.
_LENGTH_POWERS = {
    **dict.fromkeys(("lc_lc_opt", "lmean_lopt"), 0),
    **dict.fromkeys(("linf", "lc", "lopt", "lmean", "last_lc", "sl50", "sl95"), 1),
    **dict.fromkeys(("mean_length", "modal_length", "first_length", "last_length"), 1),
    **dict.fromkeys(("selection_mean", "selection_sd", "min_size"), 1),
    "selection_slope": -1,
}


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
        from ..briefs._length_figures import save_length_fits

        panels = [(title(label, one.year), one.method, one.fit) for label, one in fitted]
        save_length_fits(panels, wording(), flags.plot, units_per_cm=flags.units_per_cm)
        tell(f"Figure: {flags.plot}")


def _in_unit(name: str, cm: Mapping[str, float | None], units_per_cm: int) -> list[float | None]:
    power = next((power for start, power in _LENGTH_POWERS.items() if name.startswith(start)), 0)
    return [None if value is None else value * units_per_cm**power for value in cm.values()]
