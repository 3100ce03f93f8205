"""The rows of fishing_grounds: each ground's CPUE beside the SPR of its area."""

from collections.abc import Iterable, Iterator, Mapping

from ..data_contracts.published.cpue_review import FISHING_GROUNDS
from ..data_contracts.reasons import Reason, sentences
from ..data_contracts.settings.project import StatusSettings
from ..data_contracts.vocabulary import NOT_ASSESSED, UNKNOWN
from ..models import Estimate
from .attempt import Refusal, Row, Store
from .cpue import Series
from .status import spr_columns

_NO_LENGTHS = Refusal(Reason("ground_without_lengths"))

_Sprs = Mapping[tuple[object, ...], Estimate | Refusal]
"""By species, area and year."""


def store_grounds(store: Store, rows: Iterable[Row], sprs: _Sprs, settings: StatusSettings) -> None:
    """Fills fishing_grounds. A series without an index has no selected trips, and so no grounds."""
    store(FISHING_GROUNDS, (_with_spr(row, sprs, settings) for row in rows))


def ground_rows(series: Series) -> Iterator[Row]:
    """Its rows of fishing_grounds, without the SPR."""
    found = series.grounds
    if isinstance(found, Refusal):
        return
    # The series knows why a year was kept from the models.
    year_gap = {row["year"]: row["reason"] for row in series.index_rows()}.get(found.year)
    for ground in found.grounds.drop("density").to_dicts():
        why = year_gap or Reason.from_row(ground)
        gap = Reason("ground_without_cpue", year=found.year, reason=why)
        yield {
            **series.key,
            **ground,
            "area": ground["area"] or UNKNOWN,
            "year": found.year,
            "held_terms": ", ".join(found.held_terms) or None,
            "spr_class": NOT_ASSESSED,
            "reason": gap if ground["reason"] else None,
        }


def _with_spr(row: Row, sprs: _Sprs, settings: StatusSettings) -> Row:
    spr = sprs.get((row["species"], row["area"], row["year"]), _NO_LENGTHS)
    if isinstance(spr, Refusal):
        gap = Reason("ground_without_spr", year=row["year"], reason=spr.reason)
        earlier = row["reason"]
        return row | {"reason": sentences(earlier, gap) if isinstance(earlier, Reason) else gap}
    return row | spr_columns(spr, settings)
