"""Names stay text, and fishers' spots stay theirs."""

import zipfile

import pytest

from kakap.data_contracts.reasons import Private, Reason

HOSTILE = '<script>{{ 7*7 }}</script> #read("x") $y_$ *b* ../&amp;\x07'
SHOWN = HOSTILE[:-1]
SQUARE = "POLYGON ((176 50, 186 50, 186 55, 176 55, 176 50))"


def add_ground(
    planted, rank, vessels, longitude, species="Aus bus", area="A", gear="dropline", share=0.5
):
    place = {"latitude": 52.0, "longitude": longitude, "area": area, "vessels": vessels}
    figures = {
        "year": 2023,
        "standardized": 10.0 * vessels + 1,
        "top_vessel_share": share,
        "held_terms": "depth_m",
    }
    planted.add("fishing_grounds", species=species, gear=gear, rank=rank, **place, **figures)


def test_a_name_from_the_data_stays_text_in_every_format_and_file_name(planted, read_brief):
    planted.status(HOSTILE, HOSTILE, 2023, 0.2, "stable", HOSTILE)
    planted.add("areas", area=HOSTILE, wkt=SQUARE, source="project")
    add_ground(planted, 1, 5, 179.0, HOSTILE, HOSTILE, HOSTILE)
    planted.publish()
    paths = planted.write(formats=["html", "pdf", "docx"])
    assert len(paths) == 9
    assert {path.parent.name for path in paths} == {"briefs", "areas", "stocks"}
    for path in paths:
        assert SHOWN in read_brief(path)
        if path.suffix == ".html":
            assert "<script" not in path.read_text(encoding="utf-8")
        if path.suffix == ".docx":
            assert b"<script" not in zipfile.ZipFile(path).read("word/document.xml")


def test_a_ground_of_too_few_vessels_leaves_no_trace_but_a_note(planted, read_brief):
    def sheet(min_vessels):
        planted.publish()
        [path] = planted.write(min_vessels=min_vessels, species="Aus bus")
        return read_brief(path), path.read_text(encoding="utf-8").partition("<figure>")[2]

    planted.status("Aus bus", "A", 2023, 0.2, "stable")
    add_ground(planted, 2, 3, -179.0)
    without, figures = sheet(3)
    add_ground(planted, 1, 2, 170.0)
    add_ground(planted, 3, 0, 171.0)
    add_ground(planted, 4, 3, 172.0, share=0.98)
    withheld, same_figures = sheet(3)
    assert same_figures == figures
    assert "dropline 31.0 (2023)" in withheld
    assert "fewer than 3 named vessels, or mostly on one, are withheld" in withheld
    assert "withheld" not in without
    shown, other_figures = sheet(0)
    assert other_figures != figures
    assert {"175°E", "180°"} <= set(shown.figure_texts[0])
    assert "no fishing ground can be shown" in sheet(4)[0]


@pytest.mark.parametrize("language", ["en", "id"])
def test_a_reason_names_no_vessel_and_a_lone_vessels_yield_is_withheld(
    planted, read_brief, language
):
    planted.trip("a", "712", vessel_id="KM Bahari")
    where = Reason("term_levels", term="vessel_id", levels=Private(["KM Bahari"]))
    no_index = Reason(
        "year_lacks_index", year=2023, reason=Reason("year_only_certain", where=where)
    )
    crash = Reason("fit_failed", error=Private("(KeyError: 'x7')"))
    planted.status("Aus bus", "712", 2023, crash, no_index)
    for year, vessels, value in ((2022, 4, 0.31), (2023, 1, 0.77)):
        planted.add(
            "vessel_yield",
            **{"grouped_by": "gear", "gear": "dropline", "size_class": "all", "year": year},
            **{f"{kind}_t_per_gt": value for kind in ("annualized", "observed")},
            **{f"{kind}_vessels": vessels for kind in ("annualized", "observed")},
            ministry_t_per_gt=0.7,
        )
    planted.publish()
    page = read_brief(planted.write([language])[0])
    assert not any(secret in page for secret in ("Bahari", "x7", "0.77", "0,77"))
    expected = {
        "en": ("every trip catches it", "0.31 t/GT/year in 2022, from 4 vessels", "figure is 0.70"),
        "id": ("yang selalu menangkapnya", "0,31 ton/GT/tahun pada 2022, dari 4", "adalah 0,70"),
    }
    assert all(text in page for text in expected[language])
