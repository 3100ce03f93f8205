"""The figures that Python users get on their own."""

import io

import polars as pl
import pytest

from kakap.data_contracts import KakapError, Settings
from kakap.plots.cpue import index_figure
from kakap.plots.status import status_figure
from kakap.plots.style import save_figure

INDEX = pl.DataFrame(
    {"year": [2018, 2019, 2021], "standardized": [3.0, 2.0, 1.0], "nominal": [4.0, 4.0, 4.0]}
).with_columns(
    species=pl.lit("Aus $bus$"), gear=pl.lit("trap"), lower=0.5, upper=3.5, synthetic=True
)


def test_an_index_is_drawn_relative_to_its_mean_with_its_gaps():
    figure = index_figure(INDEX)
    lines = {line.get_label(): list(line.get_ydata()) for line in figure.axes[0].lines}
    gap = float("nan")
    assert lines["Standardized"] == pytest.approx([1.5, 1, gap, 0.5], nan_ok=True)
    assert lines["Nominal"] == pytest.approx([1, 1, gap, 1], nan_ok=True)
    save_figure(figure, svg := io.StringIO(), "svg")
    assert all(words in svg.getvalue() for words in ("Aus $bus$, trap", "SYNTHETIC DATA"))


def test_there_is_no_figure_without_an_index():
    with pytest.raises(KakapError, match="no index"):
        index_figure(INDEX.with_columns(standardized=None))


@pytest.mark.parametrize(
    ("trend", "spr", "cells"),
    [
        ("decreasing", 0.2, [(0, 0)]),
        ("stable", 0.3, [(1, 1)]),
        ("increasing", 0.7, [(2, 2)]),
        ("not_assessed", 0.2, []),
        ("stable", None, []),
    ],
)
def test_a_stock_stands_in_its_cell(trend, spr, cells):
    [axes] = status_figure(trend, spr, Settings().status).axes
    assert [(int(x), int(y)) for one in axes.collections for x, y in one.get_offsets()] == cells
