"""Writes briefs into a folder, each file whole, and only where it would say something new."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from secrets import token_hex

from ..data_contracts.settings.operations import BriefFormat, Language
from ..data_contracts.vocabulary import UNKNOWN
from ..export.safe_text import file_stem
from ..plots.words import Picture
from ..runtime.cache import accept, note_accident, portable, reused
from ..runtime.files import Stamp, stamp_of, write_whole
from ..runtime.packing import Parcel, fingerprint
from ..runtime.progress import Progress
from ..runtime.workers import Workers, in_order
from .branding import Branding
from .document import Brief, Content, as_json
from .edition import Edition
from .formats import docx_of, html_of, pdf_of
from .overview import overview
from .results import Results
from .sections import refreshed_on
from .sheet import sheet
from .words import Words

_STAGE = "Writing briefs"
# The web page first, since a refresh names the first file as the brief.
_FORMAT_ORDER: tuple[BriefFormat, ...] = ("html", "pdf", "docx")

Stamps = dict[str, Stamp | None]
"""By name within the folder. None for a file that could not be replaced, as when Word has it."""

_Written = tuple[Stamp | None, str]
"""A file's stamp, and the run that it names."""


@dataclass(frozen=True)
class Subject:
    stem: str
    """Its path in the folder of briefs, less language and format."""
    content: Callable[[Edition], Content]
    species: str | None = None
    """Of a stock's sheet."""


@dataclass(frozen=True)
class Press:
    """All that it takes to write a snapshot's briefs, in any process."""

    results: Results
    subjects: Sequence[Subject]
    branding: Branding
    folder: Path
    look: str = ""
    """Changes with the project's own templates and logo."""
    run_ids: Collection[str] = ()
    """The runs that a brief may name, if it is to stand."""

    @property
    def languages(self) -> list[Language]:
        return sorted(set(self.branding.settings.languages))

    @cached_property
    def names(self) -> list[str]:
        editions = ((one, language) for one in self.subjects for language in self.languages)
        return [name for one in editions for name in self._files(*one).values()]

    def write(self, places: Sequence[int], language: Language) -> Stamps:
        """The subjects at these places in the list."""
        edition, logo = self._editions[language]
        stamps = {}
        for subject in (self.subjects[place] for place in places):
            brief = _composed(subject, edition, logo)
            content = _content_of(brief, edition)
            for form, name in self._files(subject, language).items():
                path = self.folder / name
                stamps[name], _ = reused(
                    (name, content, self.look),
                    partial(self._replace, path, brief, form),
                    partial(self._stands, path),
                )
        return stamps

    def _files(self, subject: Subject, language: Language) -> dict[BriefFormat, str]:
        formats = (name for name in _FORMAT_ORDER if name in self.branding.settings.formats)
        return {name: f"{subject.stem}-{language}.{name}" for name in formats}

    def _replace(self, path: Path, brief: Brief, form: BriefFormat) -> _Written:
        content, run_id = _rendered(brief, form, self.branding), self.results.run["run_id"]
        try:
            write_whole(path, content)
        except PermissionError:
            if not path.is_file():
                raise
            note_accident()
            return None, run_id
        return stamp_of(path), run_id

    def _stands(self, path: Path, written: _Written) -> bool:
        stamp, run_id = written
        return stamp == stamp_of(path) and run_id in self.run_ids

    @cached_property
    def _editions(self) -> dict[Language, tuple[Edition, Picture | None]]:
        words = {language: Words(self.branding.wording(language)) for language in self.languages}
        return {
            language: (Edition(self.results, own), self.branding.logo(own("logo_alt")))
            for language, own in words.items()
        }


def write_briefs(press: Press, workers: Workers, progress: Progress) -> Stamps:
    """Works within `caching`.

    A species' sheets go together, as they share figures; the overviews then find them drawn.
    """
    species = [one.species for one in press.subjects]
    sheets = (place for place, name in enumerate(species) if name is not None)
    batches = [list(places) for _, places in groupby(sheets, species.__getitem__)]
    batches += [[place] for place, name in enumerate(species) if name is None]
    jobs = [(places, language) for places in batches for language in press.languages]
    parcel = Parcel.of(press, key=token_hex())
    started = (workers.start(portable(partial(_write, parcel, *job))) for job in jobs)
    stamps: Stamps = {}
    done, total = 0, len(species) * len(press.languages)
    progress(_STAGE, done, total)
    for (places, _), outcome in zip(jobs, in_order(started, workers), strict=True):
        stamps |= accept(outcome)
        progress(_STAGE, done := done + len(places), total)
    return {name: stamps[name] for name in press.names}


def subjects(
    results: Results, *, area: str | None, species: str | None, stock_sheets: bool
) -> list[Subject]:
    """Which briefs there are. A species that is asked for gets its sheets even without a status."""
    stocks = [
        stock
        for stock in results.stocks
        if area in (None, stock.area) and species in (None, stock.species)
    ]
    sheets = [
        Subject(
            f"stocks/{file_stem(one.species, one.area)}",
            partial(sheet, stock=one),
            one.species,
        )
        for one in stocks
        if species is not None or (stock_sheets and one.statuses)
    ]
    if species is not None:
        return sheets
    names = [area] if area is not None else sorted({stock.area for stock in stocks} - {UNKNOWN})
    areas = [Subject(f"areas/{file_stem(name)}", partial(overview, area=name)) for name in names]
    national = [Subject("national", overview)] if area is None else []
    return [*national, *areas, *sheets]


def _write(press: Parcel[Press], places: Sequence[int], language: Language) -> Stamps:
    return press.open().write(places, language)


def _composed(subject: Subject, edition: Edition, logo: Picture | None) -> Brief:
    words, run = edition.words, edition.results.run
    subtitle, front, body = subject.content(edition)
    footer = [words("footer", version=run["version"], run_id=run["run_id"])]
    return Brief(
        language=words.language,
        title=words.table("title"),
        subtitle=subtitle,
        notice=words("synthetic_notice") if edition.synthetic else "",
        logo=logo,
        front=front,
        body=body,
        slide_hint=words("slide_hint"),
        footer="  |  ".join([words("synthetic_mark"), *footer] if edition.synthetic else footer),
    )


def _content_of(brief: Brief, edition: Edition) -> str:
    """A hash of all but the snapshot's name and date, which alone are no reason to redraw."""
    text = as_json(brief).replace(edition.results.run["run_id"], "")
    return fingerprint(text.replace(as_json(refreshed_on(edition)), "").encode())


def _rendered(brief: Brief, name: BriefFormat, branding: Branding) -> bytes:
    if name == "html":
        return html_of(brief, branding.template("brief.html"))
    if name == "pdf":
        return pdf_of(brief, branding.template("brief.typ"))
    return docx_of(brief, branding.own_template("brief.docx"))
