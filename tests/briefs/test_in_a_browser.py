"""The web pages in Chromium, offline, on a phone's screen and a desktop's."""

import shutil

import pytest
from playwright.sync_api import sync_playwright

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
