"""`kakap brief`: which files it writes and removes, and a project's own look."""

import docx
import pytest
from PIL import Image

from kakap.briefs import write as _write
from kakap.data_contracts.reasons import Reason

WEB = ("--lang", "en", "--to", "html")


@pytest.fixture
def fishery(planted):
    planted.status("Aus bus", "712", 2023, 0.2, Reason("never_caught"), "longline")
    planted.status("Aus cus", "713", 2023, Reason("no_fish"), "stable")
    planted.publish()
    return planted


@pytest.fixture
def brief(fishery, kakap):
    return lambda *flags: kakap("brief", "--project", fishery.folder, *flags)


def files(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("[!.]*.*"))


def test_by_default_it_writes_each_language_and_format(fishery, brief):
    outcome = brief()
    assert files(fishery.briefs) == [
        f"{stem}-{language}.{suffix}"
        for stem in ("areas/712", "areas/713", "national")
        for language in ("en", "id")
        for suffix in ("docx", "html", "pdf")
    ]
    assert "18 files" in outcome.stdout
    assert outcome.stdout.rstrip().endswith("national-en.html")


def test_flags_choose_the_briefs(fishery, brief, tmp_path):
    brief("--area", "712", "--lang", "ID", "--to", "html,docx")
    brief("--species", "aus_cus", *WEB)
    expected = ["areas/712-id.docx", "areas/712-id.html", "stocks/Aus-cus_713-en.html"]
    assert files(fishery.briefs) == expected
    assert brief("--area", "713", "--out", tmp_path / "a" / "b", *WEB).code == 0
    assert files(tmp_path / "a") == ["b/areas/713-en.html"]


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        (("--species", "Aus buss"), 1, "Did you mean Aus bus?"),
        (("--area", "999"), 1, "The data have: 712, 713."),
        (("--species", "Aus bus", "--area", "713"), 1, "Aus bus has no records in area 713"),
        (("--year", "1999"), 1, "no records of these stocks in 1999"),
        (("--lang", "fr"), 2, "'fr' is not one of en, id"),
        (("--to", "pdf,odt"), 2, "'odt' is not one of"),
    ],
)
def test_a_mistaken_flag_is_explained(fishery, brief, flags, code, message):
    outcome = brief(*flags)
    assert (outcome.code, fishery.briefs.exists()) == (code, False)
    assert message in outcome.stderr


def test_an_outdated_brief_is_removed_and_nobody_elses_file_is(fishery):
    fishery.write(species="Aus bus")
    fishery.write(year=2023, area="713")
    (fishery.briefs / "stocks" / "Mine-en.docx").write_text("edited")
    fishery.write()
    assert files(fishery.briefs) == [
        *("2023/areas/713-en.html", "areas/712-en.html", "areas/713-en.html"),
        *("national-en.html", "stocks/Mine-en.docx"),
    ]


def test_a_file_that_is_open_elsewhere_costs_only_itself(fishery, brief, monkeypatch):
    def write_unless_open(path, content, write=_write.write_whole):
        if path.name == "national-en.html":
            raise PermissionError
        write(path, content)

    brief(*WEB)
    (fishery.briefs / "areas" / "713-en.html").unlink()
    monkeypatch.setattr(_write, "write_whole", write_unless_open)
    outcome = brief(*WEB)
    assert outcome.code == 1
    assert "stale" in outcome.stderr
    assert "national-en.html" in outcome.stderr
    assert (fishery.briefs / "areas" / "713-en.html").exists()


def test_title_logo_and_wording_reach_every_format(fishery, brief, read_brief):
    Image.new("RGB", (300, 100), "navy").save(fishery.folder / "logo.jpg")
    (fishery.folder / "own").mkdir()
    (fishery.folder / "own" / "id.toml").write_text('[gears]\nlongline = "rawai tetap"\n')
    fishery.project.configure(
        '[briefs]\ntitle = { id = "Laporan {#1}" }\nlogo = "logo.jpg"\ntemplates = "own"'
    )
    for name in brief("--area", "712", "--lang", "id").stdout.splitlines():
        page = read_brief(fishery.folder / name)
        assert "Laporan {#1}" in page
        assert "rawai tetap" in page
        assert page.alts == ["Logo"] or name.endswith(".pdf")


def test_a_projects_templates_replace_the_built_in_ones(fishery, brief, read_brief):
    own = fishery.folder / "own"
    own.mkdir()
    (own / "brief.html").write_text("<html><body>Ours: {{ brief.front[0].text[0].text }}")
    (own / "brief.typ").write_text(
        "Ours: #json(bytes(sys.inputs.brief)).front.at(0).text.at(0).text"
    )
    letterhead = docx.Document()
    letterhead.add_paragraph("Ours:")
    letterhead.save(own / "brief.docx")
    fishery.project.configure('[briefs]\ntemplates = "own"')
    names = brief("--area", "712", "--lang", "en").stdout.splitlines()
    assert len(names) == 3
    for name in names:
        page = read_brief(fishery.folder / name)
        assert page.text.startswith("Ours:")
        assert "No stock could be given a status." in page


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("brief.html", "\n{% if %}", "brief.html, line 2"),
        ("brief.typ", "\n#oops", "brief.typ:2"),
        ("brief.docx", "text", "is no .docx file"),
        ("en.toml", "\ntitle = \n", "line 2"),
        ("en.toml", 'titel = "A"', "did you mean title?"),
        ("en.toml", 'finding = { none = "{count}" }', "finding.none cannot use {count}"),
        ("en.toml", 'finding = "A"', "finding must have the form"),
        ("en.toml", 'reasons = { no_fish = "{least}" }', "reasons.no_fish cannot use {least}"),
        ("logo.png", "text", "is not a PNG, JPEG or SVG"),
    ],
)
def test_a_faulty_template_is_named_with_its_fault(fishery, brief, name, content, message):
    (fishery.folder / name).write_text(content)
    setting = f'logo = "{name}"' if name == "logo.png" else 'templates = "."'
    fishery.project.configure(f"[briefs]\n{setting}")
    outcome = brief("--area", "712", "--lang", "en")
    assert outcome.code == 1
    assert name in outcome.stderr
    assert message in outcome.stderr
