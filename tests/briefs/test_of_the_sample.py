"""The sample's briefs, in one file so that one worker draws them.

Every format is read back, and compared with what SQL finds in the warehouse. The web pages are
opened in Chromium, offline, on a phone's screen and a desktop's.
"""

import io
import re
import shutil
from functools import cache
from itertools import product

import pypdfium2
import pytest
from playwright.sync_api import sync_playwright

from kakap.briefs.words import language_wording

LANGUAGES, FORMATS = ("en", "id"), ("html", "docx", "pdf")
SHEET = "stocks/Lutjanus-malabaricus_712"
ITS_ROWS = "species = 'Lutjanus malabaricus' AND area = '712' AND year = 2021"
LATEST = "FROM stock_status QUALIFY year = max(year) OVER (PARTITION BY species, gear, area)"
CURRENT = "FROM stock_status QUALIFY year = max(year) OVER (PARTITION BY species, area)"
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
MEASURE = """() => ({
    spill: document.documentElement.scrollWidth - document.documentElement.clientWidth,
    broken: [...document.images].filter(one => !one.naturalWidth || one.width < 300).length,
    images: document.images.length,
    crammed: [...document.querySelectorAll("td, th, p, figcaption, h1, h2")]
        .filter(one => one.scrollWidth > one.clientWidth + 1).map(one => one.innerText),
    hinted: [...document.querySelectorAll(".scroll")].every(one =>
        one.scrollWidth <= one.clientWidth || one.previousElementSibling.matches(".hint")
            && one.previousElementSibling.offsetHeight > 0),
})"""
every_edition = pytest.mark.parametrize(("language", "suffix"), list(product(LANGUAGES, FORMATS)))


@pytest.fixture(scope="module")
def brief(sample_briefs, read_brief):
    return cache(lambda stem, language, to: read_brief(sample_briefs / f"{stem}-{language}.{to}"))


def written(value, language, decimals=0):
    text = f"{value:,.{decimals}f}".replace("-", "\N{MINUS SIGN}")
    return text if language == "en" else text.translate(str.maketrans(".,", ",."))


def percent(share, language, decimals=1):
    return f"{written(100 * share, language, decimals)}%"


@every_edition
def test_page_one_counts_what_the_warehouse_holds(sample_project, brief, language, suffix):
    [(stocks, below, falling)] = sample_project.rows(
        f"""
        SELECT count(DISTINCT (species, area)),
            count(DISTINCT (species, area)) FILTER (spr < 0.4),
            count(DISTINCT (species, area)) FILTER (trend = 'decreasing')
        FROM ({CURRENT}) WHERE status <> 'not_assessed'
        """
    )
    [(trips, located, fish)] = sample_project.rows(
        "SELECT count(*), count(latitude) / count(*), (SELECT count(*) FROM fish) FROM trips"
    )
    [(least, most)] = sample_project.rows(
        f"""
        SELECT min(f_cut_to_target), max(f_cut_to_target) FROM stock_advice
        SEMI JOIN (FROM ({CURRENT}) WHERE status <> 'not_assessed' AND spr < 0.4)
        USING (species, area, year)
        """
    )
    least, most, located = (percent(share, language, 0) for share in (least, most, located))
    expected = {
        "en": [
            f"Of {stocks} stocks with a status, {below} are below the target of 40%",
            f"and {falling} have falling catch rates",
            f"fall by between {least} and {most}",
            f"{trips} trips landed between 15 January 2016 and 26 September 2021; {located} have",
            f"Fish measured: {written(fish, 'en')},",
        ],
        "id": [
            f"Dari {stocks} stok yang dinilai, {below} stok memiliki rasio potensi pemijahan",
            f"dan {falling} stok mengalami penurunan",
            f"diturunkan antara {least} dan {most}",
            f"{trips} trip yang mendarat antara 15 Januari 2016 dan 26 September 2021; {located}",
            f"berjumlah {written(fish, 'id')} ekor",
        ],
    }[language]
    reading = brief("national", language, suffix)
    if suffix == "pdf":
        reading = type(reading)(reading.pages[0], {}, [], [], [])
    assert [sentence for sentence in expected if sentence not in reading] == []


@every_edition
def test_each_status_stands_with_its_own_figures(sample_project, brief, language, suffix):
    words = language_wording(language)
    rows = sample_project.frame(
        f"FROM ({LATEST}) WHERE status <> 'not_assessed' ORDER BY species, area, gear"
    )
    reading = brief("national", language, suffix)
    assert len(rows) > 2
    for number, row in enumerate(rows.to_dicts(), start=1):
        spr, low, high = (percent(row[f"spr{end}"], language) for end in ("", "_lower", "_upper"))
        line = [
            *(number, row["species"], words["gears"].get(row["gear"], row["gear"])),
            *("FMA" if language == "en" else "WPP", row["area"], row["year"]),
            *(spr, low, "to" if language == "en" else "s.d.", high),
            words["dash"] if row["b_b0"] is None else percent(row["b_b0"], language),
            words["trends"][row["trend"]],
        ]
        assert " ".join(map(str, line)) in reading
        if suffix != "pdf":
            status = reading.tables["statuses"][number][-1]
            assert status.startswith(words["statuses"][row["status"]]["name"])
            assert percent(row["probability"], language, 0) in status


@pytest.mark.parametrize(("language", "suffix"), list(product(LANGUAGES, ("html", "docx"))))
def test_the_grid_has_every_stock_in_words(sample_project, brief, language, suffix):
    words, tables = language_wording(language), brief("national", language, suffix).tables
    [header, *lines] = tables.get("whole-grid-1") or tables["grid-1"]
    cells = {
        (species, gear, area.split()[-1]): text
        for species, gear, *texts in lines
        for area, text in zip(header[2:], texts, strict=True)
        if text != words["dash"]
    }
    rows = sample_project.rows(f"SELECT species, gear, area, status {LATEST}")
    assert len(cells) == len(rows)
    for species, gear, area, status in rows:
        text = cells[species, words["gears"].get(gear, gear), area]
        assert text.startswith(words["statuses"][status]["short"])


def test_each_stock_without_a_status_has_its_reason(sample_project, brief):
    lines = brief("national", "en", "html").tables["not-assessed"][1:]
    shown = {
        (name, area): why for name, areas, why in lines for area in re.findall(r"FMA (\d+)", areas)
    }
    rows = sample_project.frame(f"FROM ({LATEST}) WHERE status = 'not_assessed'").to_dicts()
    assert len(shown) == len(rows) > 0
    for row in rows:
        for sentence in re.findall(r"No .*?\.(?= |$)", row["reason"]):
            assert sentence in shown[f"{row['species']} {row['gear']}", row["area"]]


@every_edition
def test_a_sheet_quotes_its_stock(sample_project, brief, language, suffix):
    [(spr, lower)] = sample_project.rows(
        f"SELECT DISTINCT spr, spr_lower FROM stock_status WHERE {ITS_ROWS}"
    )
    [(cut, size)] = sample_project.rows(
        f"SELECT f_cut_to_target, min_size_to_target FROM stock_advice WHERE {ITS_ROWS}"
    )
    [(fish,)] = sample_project.rows(f"SELECT count(*) FROM fish WHERE {ITS_ROWS}")
    [(change, run_id)] = sample_project.rows(
        "SELECT yearly_change, run_id FROM cpue_trend, runs "
        "WHERE species = 'Lutjanus malabaricus' AND gear = 'dropline'"
    )
    phrases = {
        "en": ("(SPR) is {}", "{} to", "fall by {}", "size of {} cm", "2021: {} fish", "{} a year"),
        "id": ("ini {}", "{} s.d.", "sebesar {}", "minimum {} cm", "2021: {} ekor", "{} per tahun"),
    }[language]
    values = (
        *(percent(spr, language), percent(lower, language), percent(cut, language, 0)),
        *(written(size, language, 1), fish, percent(change, language, 0)),
    )
    expected = [run_id, *map(str.format, phrases, values)]
    assert [text for text in expected if text not in brief(SHEET, language, suffix)] == []


def test_the_figures_carry_the_published_numbers(sample_project, brief):
    [(linf_cm, lmat_cm, m_k)] = sample_project.rows(
        "SELECT linf_cm, lmat_cm, m_k FROM species WHERE species = 'Lutjanus malabaricus'"
    )
    [(spr,)] = sample_project.rows(f"SELECT DISTINCT spr FROM stock_status WHERE {ITS_ROWS}")
    lengths, *_, on_map = brief(SHEET, "id", "html").figure_texts
    for name, cm in (("Lmat", lmat_cm), ("Lopt", 3 * linf_cm / (3 + m_k)), ("Linf", linf_cm)):
        assert f"{name} {written(cm, 'id', 1)} cm" in lengths
    assert on_map[on_map.index("712") + 1] == percent(spr, "id")


def test_the_published_distributions_hold_the_measured_fish(sample_project):
    differences = sample_project.rows(
        """
        SELECT abs(fish - measured), abs(mean_cm - measured_cm) / width_cm
        FROM (
            SELECT species, area, year, sum(fish) AS fish, any_value(width_cm) AS width_cm,
                weighted_avg(length_cm, fish) AS mean_cm
            FROM length_distributions GROUP BY ALL
        )
        JOIN (
            SELECT species, area, year, count(*) AS measured, avg(length_cm) AS measured_cm
            FROM fish GROUP BY ALL
        ) USING (species, area, year)
        WHERE measured >= 50
        """
    )
    assert len(differences) > 10
    assert all(fish == 0 and classes < 0.5 for fish, classes in differences)


@every_edition
@pytest.mark.parametrize("stem", ["national", SHEET])
def test_nothing_is_unfilled_untranslated_or_private(sample_project, brief, stem, language, suffix):
    reading = brief(stem, language, suffix)
    labels = [label for figure in reading.figure_texts for label in figure]
    text = " ".join([reading.text, *reading.alts, *labels])
    assert not re.search(r"\b(nan|inf|None|null)\b|[{}]", text)
    if language == "id":
        assert not re.search(r"\b(the|of|and|not|fish|year|dropline|FMA)\b|\d\.\d%", text)
    names = sample_project.rows("SELECT vessel_id FROM trips UNION SELECT trip_id FROM trips")
    assert not {name for (name,) in names if len(name or "") > 4} & set(re.findall(r"\S+", text))


@pytest.mark.parametrize("language", LANGUAGES)
def test_every_figure_has_the_same_alt_text_in_each_format(
    sample_project, sample_briefs, brief, language
):
    alts = brief("national", language, "html").alts
    [(series,)] = sample_project.rows("SELECT count(DISTINCT (species, gear)) FROM cpue_index")
    assert sum(alt.startswith("CPUE") for alt in alts) == series > 0
    assert min(map(len, alts)) > 40
    assert brief("national", language, "docx").alts == alts
    with pypdfium2.PdfDocument(sample_briefs / f"national-{language}.pdf") as document:
        assert document.is_tagged()
        document.save(uncompressed := io.BytesIO())
    assert len(re.findall(rb"/Alt\b", uncompressed.getvalue())) == len(alts)


def test_no_word_runs_off_a_page_or_over_another(sample_briefs, pdf_faults):
    paths = list(sample_briefs.rglob("*.pdf"))
    assert len(paths) == 4
    assert [fault for path in paths for fault in pdf_faults(path)] == []


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if program is None:
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.mark.parametrize(
    ("name", "width"),
    [
        ("national-en.html", 1280),
        ("national-id.html", 360),
        ("stocks/Lutjanus-malabaricus_712-id.html", 360),
    ],
)
def test_a_page_needs_no_other_file_and_fits_the_screen(
    browser, sample_briefs, read_brief, name, width
):
    page = browser.new_page(offline=True, viewport={"width": width, "height": 800})
    fetched, complaints, path = [], [], sample_briefs / name
    page.on("request", lambda request: fetched.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(path.as_uri())
    reading = read_brief(path)
    assert page.evaluate(MEASURE) == {
        **{"spill": 0, "broken": 0, "images": len(reading.alts)},
        **{"crammed": [], "hinted": True},
    }
    assert ([url for url in fetched if not url.startswith("data:")], complaints) == (
        [path.as_uri()],
        [],
    )
    finding = page.locator("#finding")
    assert finding.inner_text() in reading
    assert finding.bounding_box()["y"] < 400
