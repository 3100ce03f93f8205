"""A species' figures as the length-based methods take them."""

from typing import cast

from ..models import Check, NotAssessedError
from ..models._results import check
from ..models.length import LifeHistory
from ..models.length._life_history import TYPICAL_M_K
from ._stock import Figures

NO_SIZE = "the species has no Lmax or Linf"
_LABELS = {"m_k": "M/K", "lmat_cm": "the length at maturity"}


def is_assumed(figures: Figures, name: str) -> bool:
    """Whether the figure was derived, or taken from the family, rather than given."""
    return name in (figures["assumed"] or "").split(",")


def is_guessed(figures: Figures, name: str) -> bool:
    """Whether it is only a reef fish's default, for an animal that may be nothing like one."""
    return not figures["has_family_figures"] and is_assumed(figures, name)


def linf_cm(figures: Figures) -> float:
    """Raises NotAssessedError if the species' size is unknown."""
    if figures["linf_cm"] is None:
        raise NotAssessedError(NO_SIZE)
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
        raise NotAssessedError("the species has no length at maturity")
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
    return check(
        "life_history_known",
        not guessed,
        None,
        f"Nothing is known of {' or '.join(guessed)}, so a rule of thumb stands in, and SPR may "
        "lie outside its limits. "
        "Give figures from a study (M needs K too), or a reef fish's family.",
    )
