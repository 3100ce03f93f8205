"""A species' figures as the methods take them: what is known, what is assumed, what is missing."""

from collections.abc import Mapping
from typing import Any, cast

from duckdb import DuckDBPyConnection

from ..data_contracts.reasons import Reason
from ..models import Check, NotAssessedError
from ..models.length import LifeHistory
from ..models.life_history import TYPICAL_M_K
from ..models.results import check

Figures = Mapping[str, Any]
"""A row of the species table."""

_LABELS = {"m_k": Reason("figure_m_k"), "lmat_cm": Reason("figure_lmat")}


def read_figures(connection: DuckDBPyConnection) -> dict[str, Figures]:
    """The species table, by species."""
    rows = connection.sql("FROM main.species ORDER BY species").pl().to_dicts()
    return {row["species"]: row for row in rows}


def is_assumed(figures: Figures, name: str) -> bool:
    """Whether the figure was derived, or taken from the family, rather than given."""
    return name in (figures["assumed"] or "").split(",")


def is_guessed(figures: Figures, name: str) -> bool:
    """Whether it is only a reef fish's default, for an animal that may be nothing like one."""
    return not figures["has_family_figures"] and is_assumed(figures, name)


def linf_cm(figures: Figures) -> float:
    """Raises NotAssessedError if the species' size is unknown."""
    if figures["linf_cm"] is None:
        raise NotAssessedError(Reason("unknown_size"))
    return float(figures["linf_cm"])


def constant_m_k(figures: Figures) -> float:
    """As given or as in the family; else that of most species, as LBB takes it too."""
    return float(figures["m_k_prior"] or TYPICAL_M_K)


def known_m_per_year(figures: Figures) -> float | None:
    """As given, or from a given or the family's M/K."""
    m_k = figures["m_k_prior"]
    return cast("float | None", figures["m_per_year"] or (m_k and m_k * figures["k_per_year"]))


def life_history(figures: Figures) -> LifeHistory:
    """Raises NotAssessedError if the species' size is unknown."""
    size_cm = linf_cm(figures)
    if figures["lmat_cm"] is None:
        raise NotAssessedError(Reason("unknown_lmat"))
    return LifeHistory(
        linf_cm=size_cm,
        k_per_year=figures["k_per_year"],
        m_k=figures["m_k"],
        lmat_cm=figures["lmat_cm"],
        lmat95_cm=figures["lmat95_cm"],
        mortality_factor=figures["mortality_factor"],
        m_per_year=figures["m_per_year"],
        trade_limit_cm=figures["trade_limit_cm"],
        **({"weight_exponent": figures["b"]} if figures["b"] else {}),
    )


def check_life_history_known(figures: Figures) -> Check:
    """The limits allow for a family's figures being off, but not for having no figures at all."""
    guessed = [label for name, label in _LABELS.items() if is_guessed(figures, name)]
    why = Reason("guessed_life_history", figures=guessed)
    return check("life_history_known", not guessed, None, why)
