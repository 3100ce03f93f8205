"""The rows of stock_advice: whether the methods agree, and what would reach the target."""

from collections.abc import Iterator, Mapping, Sequence

from ..data_contracts.settings.project import StatusSettings
from ..data_contracts.vocabulary import NOT_ASSESSED
from ..models.length import exploitation_status
from .attempt import Row
from .status import biomass_class, spr_class
from .stocks import MethodResult, Stock, Year

Values = Mapping[str, Mapping[str, float]]
"""The estimates of one year, by method and indicator."""

_TARGET_INDICATORS = (
    "f_cut_to_target",
    "yield_change_with_cut",
    "min_size_to_target",
    "yield_change_with_min_size",
)


def advice_rows(
    stock: Stock, results: Sequence[MethodResult], spr_from_ages: Mapping[Year, float]
) -> Iterator[Row]:
    """A row for each year with lengths."""
    edges, figures = stock.settings.status, stock.figures
    # The papers' curve of natural mortality is a reef fish's.
    suits_papers = figures["has_family_figures"] or (figures["m_per_year"] and figures["m_k_prior"])
    for year in stock.rows_by_year:
        values = {
            result.method: {name: value.estimate for name, value in result.indicators.items()}
            for result in results
            if result.year == year
        }
        if stock.selection == "gaussian":
            # LBB's biomass is then little more than its prior.
            values["lbb"] = {}
        yield {
            "year": year,
            **_agreement(values, spr_from_ages.get(year), edges),
            **_exploitation(values),
            **_target(values, ("spr", "lbspr") if suits_papers else ("lbspr",)),
            "target_spr": edges.high_spr,
        }


def _agreement(values: Values, spr_from_ages: float | None, edges: StatusSettings) -> Row:
    readings = {
        "spr": (values["spr"].get("spr"), spr_class),
        "lbspr": (values["lbspr"].get("spr"), spr_class),
        "lbb": (values["lbb"].get("b_b0"), biomass_class),
        "age": (spr_from_ages, spr_class),
    }
    classes = {
        name: classify(value, edges)
        for name, (value, classify) in readings.items()
        if value is not None
    }
    return {
        **{f"{name}_class": classes.get(name, NOT_ASSESSED) for name in readings},
        "methods_agree": len({*classes.values()}) == 1 if len(classes) > 1 else None,
    }


def _exploitation(values: Values) -> Row:
    status = exploitation_status(
        e=values["catch_curve"].get("e"),
        spr=values["lbspr"].get("spr"),
        b_bmsy=values["lbb"].get("b_bmsy"),
    )
    lc_lc_opt = values["lbb"].get("lc_lc_opt")
    return {
        "catch_curve_exploitation": status.by_e or NOT_ASSESSED,
        "lbspr_exploitation": status.by_spr or NOT_ASSESSED,
        "lbb_exploitation": status.by_b_bmsy or NOT_ASSESSED,
        "exploitation": status.overall or ("disputed" if len(status.classes) > 1 else NOT_ASSESSED),
        "growth_overfishing": None if lc_lc_opt is None else lc_lc_opt < 1,
    }


def _target(values: Values, methods: Sequence[str]) -> Row:
    """By the method that asks more, since both tend to flatter."""
    fitted = [name for name in methods if "f_cut_to_target" in values[name]]
    method = max(fitted, key=lambda name: values[name]["f_cut_to_target"], default=None)
    found = values[method] if method else {}
    return {"target_method": method, **{name: found.get(name) for name in _TARGET_INDICATORS}}
