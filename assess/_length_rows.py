"""The rows of length_distributions and reference_lengths."""

from collections.abc import Iterator
from functools import partial

from ..models.length._classes import group_lengths
from ._attempt import Refusal, Row, attempt
from ._life_history import life_history
from ._stock import Stock

_MOST_CLASSES = 45


def distribution_rows(stock: Stock) -> Iterator[Row]:
    for year, sample in stock.samples.items():
        if isinstance(sample, Refusal):
            continue
        classes = attempt(partial(group_lengths, sample, _MOST_CLASSES))
        if isinstance(classes, Refusal):
            continue
        for length_cm, fish in zip(classes.midpoints_cm, classes.counts, strict=True):
            yield {"year": year, "length_cm": length_cm, "width_cm": classes.width_cm, "fish": fish}


def reference_rows(stock: Stock) -> Iterator[Row]:
    life = attempt(lambda: life_history(stock.figures))
    if not isinstance(life, Refusal):
        yield {"lmat_cm": life.lmat_cm, "lopt_cm": life.lopt_cm, "linf_cm": life.linf_cm}
