"""The rows of fishing_grounds: each ground's CPUE beside the SPR of its area."""

from collections.abc import Iterator, Mapping, Sequence

from ..data_contracts._published_grounds import FISHING_GROUNDS
from ..data_contracts._published_results import NOT_ASSESSED, UNKNOWN
from ..data_contracts._settings import StatusSettings
from ._attempt import Refusal, Row, Store
from ._combined_table import spr_columns
from ._cpue import Series
from ._stock import Fit
from ._warehouse_stocks import StockAssessment

_NO_LENGTHS = Refusal("no fish were measured in its area in that year")

_SprFits = Mapping[tuple[object, ...], Fit | Refusal]
"""By species, area and year."""


def store_grounds(
    store: Store,
    series: Sequence[Series],
    stocks: Sequence[StockAssessment],
    settings: StatusSettings,
) -> None:
    """Fills fishing_grounds. A series without an index has no selected trips, and so no grounds."""
    fits: _SprFits = {
        (*stock.key, result.year): result.fit
        for stock in stocks
        for result in stock.results
        if result.method == "spr"
    }
    rows = (row for one in series for row in ground_rows(one))
    store(FISHING_GROUNDS, (_with_spr(row, fits, settings) for row in rows))


def ground_rows(series: Series) -> Iterator[Row]:
    """Its rows of fishing_grounds, without the SPR."""
    found = series.grounds
    if isinstance(found, Refusal):
        return
    # The series knows why a year was kept from the models.
    year_gap = {row["year"]: row["reason"] for row in series.index_rows()}.get(found.year)
    for ground in found.grounds.drop("density").to_dicts():
        gap = f"No CPUE for {found.year}, because {year_gap or ground['reason']}."
        yield {
            **series.key,
            **ground,
            "area": ground["area"] or UNKNOWN,
            "year": found.year,
            "held_terms": ", ".join(found.held_terms) or None,
            "spr_class": NOT_ASSESSED,
            "reason": gap if ground["reason"] else None,
        }


def _with_spr(row: Row, fits: _SprFits, settings: StatusSettings) -> Row:
    fit = fits.get((row["species"], row["area"], row["year"]), _NO_LENGTHS)
    if isinstance(fit, Refusal):
        gap = f"No SPR for {row['year']}, because {fit.reason}."
        return row | {"reason": f"{row['reason'] or ''} {gap}".lstrip()}
    return row | spr_columns(fit.indicators["spr"], settings)
