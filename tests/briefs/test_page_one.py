"""What the briefs say of fisheries whose answers are plain by construction."""

from datetime import date

import pytest

from kakap.data_contracts.reasons import Reason

FEW_FISH = Reason("below_min_fish", least=50)
SHORT = Reason("few_years_for_trend", least=4, years=2)


@pytest.fixture
def national(planted, read_brief):
    def read(language="en", **selection):
        planted.publish()
        return read_brief(planted.write([language], only=["national"], **selection)[0])

    return read


def test_a_stock_counts_once_however_many_gears_catch_it(planted, national):
    for gear, trend in (("dropline", "decreasing"), ("longline", "stable"), ("traps", SHORT)):
        planted.status("Aus bus", "712", 2023, 0.2, trend, gear, cautions="possible_hyperstability")
    planted.status("Aus bus", "713", 2023, 0.42, "stable", weighted_trend="decreasing")
    planted.status("Aus bus", "714", 2021, 0.6, "increasing", probability=0.3)
    planted.status("Aus cus", "712", 2023, FEW_FISH, "decreasing")
    page = national()
    for sentence in (
        "Of 3 stocks with a status, 1 is below the target of 40% spawning potential (SPR), "
        "and 1 has falling catch rates. Of those counted, 1 was last recorded before 2023. "
        "A second trend test finds a fall in 1 stock where the first does not.",
        "For 1 stock, the 95% limits of SPR lie on both sides of the target.",
        "1 of 4 statuses is more likely wrong than right.",
        "The second trend test does not confirm the fall in 1 stock.",
        "1 stock has no status. No SPR, because fewer than 50 fish were measured.",
    ):
        assert sentence in page
    assert "hold up although" not in page
    assert page.tables["grid-1"][1] == [
        *("Aus bus", "dropline", "Unsustainable", "Healthy", "Healthy (2021)")
    ]
    assert page.tables["grid-1"][-1][2] == "Not assessed CPUE falling"


@pytest.mark.parametrize(
    ("language", "of_all", "own"),
    [
        ("en", "than 30 usable trips.", "trips (14)."),
        ("id", "yang layak dianalisis.", "(14 trip)."),
    ],
)
def test_the_commonest_reason_has_no_stocks_own_count(planted, national, language, of_all, own):
    for area, trips in (("712", 14), ("713", 9)):
        planted.status("Aus bus", area, 2023, 0.2, Reason("rarely_caught", least=30, trips=trips))
    page = national(language)
    assert page.text.count(of_all) == 1
    assert own in page.tables["not-assessed"][1][-1]


def test_what_changed_and_an_earlier_years_brief(planted, national):
    history = {
        "Aus worse": (0.5, 0.2),
        "Aus better": (0.3, 0.5),
        "Aus same": (0.5, 0.6),
        "Aus lost": (0.5, FEW_FISH),
        "Aus gained": (FEW_FISH, 0.5),
    }
    for species, values in history.items():
        for year, spr in zip((2022, 2023), values, strict=True):
            planted.status(species, "712", year, spr, "stable")
    planted.trip("a", "712", date(2022, 12, 1))
    planted.trip("b", "712", date(2023, 3, 1))
    page = national()
    assert (
        "Since 2022. Of 3 statuses given in both years, 1 worsened, 1 improved and 1 stayed the "
        "same. Stocks that worsened: Aus worse in FMA 712. Newly assessed: 1. "
        "No longer assessed: 1."
    ) in page
    assert "The records for 2023 stop early" in page
    earlier = national(year=2022)
    assert "Of 4 stocks with a status, 1 is below" in earlier
    assert "1 trip landed on 1 December 2022" in earlier
    assert "2023" not in str(earlier.tables)
    assert (planted.briefs / "2022" / "national-en.html").exists()


def test_what_the_status_alone_would_hide_is_on_page_one(planted, read_brief):
    doubts = "area_trend_differs"
    planted.status(
        "Aus bus", "712", 2023, 0.5, "increasing", area_trend="decreasing", cautions=doubts
    )
    planted.status("Aus cus", "712", 2023, 0.2, "stable", cautions="possible_hyperstability")
    planted.add("stock_advice", species="Aus bus", area="712", year=2023, f_cut_to_target=0.47)
    planted.status("Aus dus", "712", 2022, 0.3, SHORT)
    planted.publish()
    national, area, sheet, _ = map(read_brief, planted.write())
    for page in (national, area):
        assert "For 1 stock, catch rates are falling in its own area" in page
        assert "falling here" in " ".join(page.tables["grid-1"][1])
        assert "would also cut fishing on 1 stock that meets the target" in page
        assert page.tables["advice"][1][3:5] == ["50.0%", "47%"]
        assert "In 1 stock catch rates hold up although SPR is low" in page
    assert area.tables["grid-1"][-1][-2] == "30.0% (2022)"
    assert "over all areas: rising (dropline). In this area alone: falling (dropline)." in sheet


def test_the_first_trips_of_january_do_not_wipe_out_the_brief(planted, national):
    planted.status("Aus bus", "712", 2023, 0.2, "decreasing")
    planted.status("Aus bus", "712", 2024, FEW_FISH, "decreasing")
    planted.trip("a", "712", date(2023, 12, 1))
    planted.trip("b", "712", date(2024, 1, 9))
    page = national()
    assert "National brief, 2023" in page
    assert "The one stock with a status is below the target" in page
    assert "The records for 2024 are still too few" in page
    assert "No stock could be given a status" in national(year=2024)
    planted.trip("c", "712", date(2024, 12, 9))
    assert "National brief, 2024" in national()


def test_rounding_never_carries_spr_onto_an_edge(planted, national):
    planted.status("Aus bus", "712", 2023, 0.39996, "stable")
    planted.status("Aus cus", "712", 2023, 0.4, "stable")
    assert [row[3].split()[0] for row in national("id").tables["statuses"][1:]] == [
        *("39,996%", "40,0%")
    ]


def test_a_hundred_species_in_eleven_areas_keep_page_one_to_one_page(planted, read_brief):
    for number in range(100):
        for area in range(11):
            spr = FEW_FISH if (number + area) % 3 else 0.2
            planted.status(f"Pristipomoides no{number:02}", f"7{area:02}", 2023, spr, "increasing")
    planted.add("catches", trip_id="a", species="Pristipomoides no77", catch=1.0)
    planted.publish()
    [path] = planted.write(["id"], ["pdf"], only=["national"])
    first, second, *_ = read_brief(path).pages
    assert "no77" in first
    assert "no99" not in first
    assert "Diperbarui pada 5 Maret 2024" in " ".join(first.split())
    assert second.startswith("Seluruh stok")


@pytest.mark.parametrize("language", ["en", "id"])
def test_undated_lengths_alone_get_a_brief_and_a_sheet(planted, read_brief, language):
    planted.status("Aus bus", "unknown", None, 0.2, Reason("no_catch_recorded"), "unknown")
    planted.publish()
    for path in (*planted.write([language]), *planted.write([language], species="aus bus")):
        page = read_brief(path)
        assert ("20.0%" if language == "en" else "20,0%") in page
        assert not any(word in page for word in ("None", "unknown"))


def test_an_empty_warehouse_gets_an_honest_brief(planted, read_brief):
    planted.publish()
    for path in planted.write(formats=["html", "pdf", "docx"]):
        assert "No stock could be given a status." in read_brief(path)


def test_a_snapshot_from_before_the_newest_tables_still_gets_one(planted, read_brief):
    planted.status("Aus bus", "712", 2023, 0.2, "stable")
    newest = ("areas", "length_distributions", "reference_lengths", "stock_advice")
    planted.publish(without={*newest, "fishing_grounds", "vessel_yield", "names"})
    national, _, sheet = map(read_brief, planted.write())
    assert "The one stock with a status is below the target" in national
    assert "20.0% of an unfished stock" in sheet
