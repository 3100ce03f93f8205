"""No word runs off its page or figure, or over another."""

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from kakap.plots.style import Canvas

LONG = "Pristipomoides" * 6


def figure_faults(figure, collisions):
    drawn, renderer = {}, FigureCanvasAgg(figure).get_renderer()
    renderer.draw_text = lambda *_, mtext=None, **__: drawn.update({mtext: None})
    figure.draw(renderer)
    # The lines of a text that has several are drawn without it.
    several = [one for axes in figure.axes for one in (*axes.texts, *axes.get_yticklabels())]
    texts = [*filter(None, drawn), *(one for one in several if "\n" in one.get_text())]
    boxes = [one.get_window_extent(renderer) for one in texts]
    for pair in collisions([box.extents for box in boxes], slack=1.5):
        yield [texts[i].get_text() for i in pair]
    for text, box in zip(texts, boxes, strict=True):
        if figure.bbox.padded(1.5).count_contains(box.corners()) < 4:
            yield text.get_text()


@pytest.mark.parametrize("language", ["en", "id"])
def test_long_names_large_counts_and_many_years(
    planted, collisions, pdf_faults, monkeypatch, language
):
    stock = {"species": LONG, "area": LONG}
    for year in range(1990, 2024):
        for number in range(6):
            planted.status(LONG, LONG + "x" * number, year, 0.3, "stable", LONG)
        value = {"standardized": 1.0 + year % 2, "lower": 0.5, "upper": 3.0, "nominal": 1.0}
        planted.add("cpue_index", species=LONG, gear=LONG, year=year, **(value if year % 9 else {}))
        for method, indicator in (("spr", "spr"), ("lbspr", "spr"), ("lbb", "b_b0")):
            estimate = {"estimate": 0.3, "lower": 0.1, "upper": 1.0, "fish": 99.0}
            key = {"year": year, "method": method, "indicator": indicator}
            planted.add("length_assessments", **stock, **key, **estimate)
    verdict = {"trend": "stable", "slope": 0.0, "years": 30, "dropped_years": "2000"}
    planted.add("cpue_trend", species=LONG, gear=LONG, **verdict)
    planted.add("stock_advice", **stock, year=2020, methods_agree=False)
    planted.add("reference_lengths", **stock, lmat_cm=180.0, lopt_cm=250.0, linf_cm=310.0)
    for length_cm in range(100, 300, 10):
        planted.add(
            "length_distributions", **stock, year=2023, length_cm=length_cm, width_cm=10, fish=2.5e7
        )
    planted.publish()
    faults, picture = [], Canvas.picture

    def checked(page, alt):
        faults.append(list(figure_faults(page.figure, collisions)))
        return picture(page, alt)

    monkeypatch.setattr(Canvas, "picture", checked)
    [path] = planted.write([language], ["pdf"], only=["national"])
    assert faults == [[]] * 4
    assert list(pdf_faults(path)) == []
