"""A project's own templates and wording, written for a release, still make briefs."""

import html
import json
import re
import shutil
import tomllib

import pytest

from kakap.flows import refresh

LOGO = '<svg xmlns="http://www.w3.org/2000/svg" width="9" height="3"><path d="M0 0h9v3z"/></svg>'
SHEET = ("--species", "Lutjanus malabaricus", "--lang", "en")
# Each walks the whole brief, and uses every field as the kind of value that it was.
EVERY_FIELD_HTML = """
{% set fields = FIELDS %}
{% macro walk(value, kind) %}
{% if kind is not string %}{% for one in value %}{{ walk(one, kind[0]) }}{% endfor %}
{% elif kind == "block" %}{{ walk(value, value.kind) }}
{% elif kind == "text" %}{{ (value + "")[:9] }}
{% elif kind == "number" %}{{ value + 1 }}
{% elif kind == "flag" %}{{ {true: "yes", false: "no"}[value] }}
{% else %}
{% for name in fields[kind] %}@{{ kind }}.{{ name }} {{ walk(value[name], fields[kind][name]) }}
{% endfor %}
{% endif %}
{% endmacro %}
{{ walk(brief, "brief") }}
<img src="{{ brief.logo.svg | data_uri }}">
"""
EVERY_FIELD_TYPST = """
#let fields = json(bytes(`FIELDS`.text))
#let types = (text: (str,), number: (int, float), flag: (bool,))
#let walk(value, kind) = {
  if type(kind) == array { value.map(one => walk(one, kind.first())) }
  else if kind == "block" { walk(value, value.kind) }
  else if kind in types { assert(type(value) in types.at(kind)); () }
  else { (kind, fields.at(kind).pairs().map(((name, its)) => walk(value.at(name), its))) }
}
#let seen = walk(json(bytes(sys.inputs.brief)), "brief").flatten().dedup()
#assert.eq(seen.sorted(), fields.keys().sorted())
"""


@pytest.fixture(scope="module")
def stored(release, tmp_path_factory):
    """Refreshed, since the briefs withhold a reason that was stored without its code."""
    project = release.unpack(tmp_path_factory.mktemp("refreshed"))
    (project / "kakap.toml").write_text("[cpue]\nalternatives = []\nretrospective_years = 0\n")
    assert refresh(project, prefect=False, briefs=False).failure is None
    return project


@pytest.fixture
def look(stored):
    """The project's empty folder of templates."""
    (stored / "logo.svg").write_text(LOGO)
    (stored / "kakap.toml").write_text(
        '[briefs]\ntemplates = "look"\nlogo = "logo.svg"\nstock_sheets = false\n'
    )
    (stored / "look").mkdir()
    yield stored / "look"
    shutil.rmtree(stored / "look")


@pytest.fixture
def briefs(stored, kakap, tmp_path):
    """Writes some briefs, and gives the content of each by its file's name."""

    def write(*flags):
        outcome = kakap("brief", "--project", stored, "--out", tmp_path, *flags)
        assert outcome.code == 0, outcome.stderr
        return {
            path.name: html.unescape(path.read_text(encoding="utf-8", errors="replace"))
            for path in tmp_path.rglob("*.*")
        }

    return write


def test_templates_get_every_field(release, look, briefs):
    fields = release.record("template_fields")
    for name, template in (("brief.html", EVERY_FIELD_HTML), ("brief.typ", EVERY_FIELD_TYPST)):
        (look / name).write_text(template.replace("FIELDS", json.dumps(fields)))
    written = briefs("--area", "712", "--lang", "en", "--to", "html,pdf")
    assert {*re.findall(r"@(\w+\.\w+)", written["712-en.html"])} == {
        f"{kind}.{name}" for kind, names in fields.items() for name in names
    }
    assert written["712-en.pdf"].startswith("%PDF")


def test_copies_of_the_built_in_templates_still_work(release, look, briefs):
    for name in ("brief.html", "brief.typ"):
        shutil.copy(release.folder / "look" / name, look)
    written = briefs(*SHEET, "--to", "html,pdf")
    assert "<i>Lutjanus malabaricus</i>" in written["Lutjanus-malabaricus_712-en.html"]
    assert written["Lutjanus-malabaricus_712-en.pdf"].startswith("%PDF")


def test_every_phrase_can_be_overridden(release, look, briefs):
    for path in (release.folder / "look").glob("*.toml"):
        shutil.copy(path, look)
    written = briefs("--area", "712", "--to", "html")
    for language in ("en", "id"):
        assert {*re.findall(r"@([\w.]+)", written[f"712-{language}.html"])} >= {
            *("title", "footer", "subjects.area", "months", "gaps.trend", "gaps.spr"),
            *("statuses.unhealthy_suboptimal.name", "columns.species", "method.text"),
        }
    reasons = tomllib.loads((look / "id.toml").read_text(encoding="utf-8"))["reasons"]
    for english in (
        "fewer than {least} fish were measured",
        "no trip records a catch of the species",
        "the species has no Lmax or Linf; add it to a species table",
    ):
        assert reasons[english].format(least=50) in written["712-id.html"]


# The tables [gears] and [reasons] are open: a key need not be one of the built-in wording.
OWN_KEYS = """
[gears]
dropline = "our lines"
harpoon = "our harpoons"

[reasons]
"no trip records a catch of the species" = "nobody lands it"
"fewer than {n} fish were measured" = "we need {n} fish"
"a sentence with {anything} that Kakap never says" = "unused {anything}"
"""


def test_gears_and_reasons_take_keys_of_the_users_own(look, briefs):
    for language in ("en", "id"):
        (look / f"{language}.toml").write_text(OWN_KEYS)
    written = briefs("--area", "712", "--to", "html")
    for language in ("en", "id"):
        assert "our lines" in written[f"712-{language}.html"]
        assert "nobody lands it" in written[f"712-{language}.html"]
        assert "we need 50 fish" in written[f"712-{language}.html"]
