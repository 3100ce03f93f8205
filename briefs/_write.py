"""Writes briefs into a folder, each file whole, and only where it would say something new."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import groupby
from pathlib import Path
from secrets import token_hex
from typing import NamedTuple

from ..assess._running._fingerprint import fingerprint
from ..assess._running._packing import Parcel
from ..assess._running._workers import Workers, in_order
from ..data_contracts._brief_settings import BriefFormat, Language
from ..data_contracts._progress import Progress
from ..sql._cache import Cache
from ..sql._files import write_whole
from ._branding import Branding
from ._content._coverage import refreshed_on
from ._content._edition import Edition
from ._document import Brief, Picture, as_json
from ._formats._html import html_of
from ._formats._typst import pdf_of
from ._formats._word import docx_of
from ._results import Results
from ._subjects import Subject
from ._words import Words

_STAGE = "Writing briefs"
# The web page first, since a refresh names the first file as the brief.
_FORMAT_ORDER: tuple[BriefFormat, ...] = ("html", "pdf", "docx")


class Written(NamedTuple):
    contents: dict[Path, str | None]
    """A hash of what each file says. None if it could not be replaced, as when Word has it open."""
    figures: set[str]
    """The entries of the cache that they use."""

    @property
    def stale(self) -> list[Path]:
        return [path for path, content in self.contents.items() if content is None]


@dataclass(frozen=True)
class Press:
    """All that it takes to write a snapshot's briefs, in any process."""

    results: Results
    subjects: Sequence[Subject]
    branding: Branding
    folder: Path
    figures: Cache
    standing: Mapping[Path, str] = field(default_factory=dict)
    """The contents of the files that are there already."""

    def files(self, subject: Subject, language: Language) -> dict[BriefFormat, Path]:
        formats = (name for name in _FORMAT_ORDER if name in self.branding.settings.formats)
        return {name: self.folder / f"{subject.stem}-{language}.{name}" for name in formats}

    @property
    def languages(self) -> list[Language]:
        return sorted(set(self.branding.settings.languages))

    @cached_property
    def paths(self) -> list[Path]:
        editions = ((one, language) for one in self.subjects for language in self.languages)
        return [path for one in editions for path in self.files(*one).values()]

    def write(self, places: Sequence[int], language: Language) -> Written:
        """The subjects at these places in the list."""
        edition, logo = self._editions[language]
        contents: dict[Path, str | None] = {}
        self.figures.used = set()
        for subject in (self.subjects[place] for place in places):
            brief = _composed(subject, edition, logo)
            content = _content_of(brief, edition)
            for name, path in self.files(subject, language).items():
                is_current = self.standing.get(path) == content or _replaced(
                    path, _rendered(brief, name, self.branding)
                )
                contents[path] = content if is_current else None
        return Written(contents, self.figures.used)

    @cached_property
    def _editions(self) -> dict[Language, tuple[Edition, Picture | None]]:
        words = {language: Words(self.branding.wording(language)) for language in self.languages}
        return {
            language: (
                Edition(self.results, own, self.figures),
                self.branding.logo(own("logo_alt")),
            )
            for language, own in words.items()
        }


def write_briefs(press: Press, workers: Workers, progress: Progress) -> Iterator[Written]:
    """A species' sheets go together, as they share figures; the overviews then find them drawn."""
    species = [one.species for one in press.subjects]
    sheets = (place for place, name in enumerate(species) if name is not None)
    batches = [list(places) for _, places in groupby(sheets, species.__getitem__)]
    batches += [[place] for place, name in enumerate(species) if name is None]
    jobs = [(places, language) for places in batches for language in press.languages]
    parcel = Parcel.of(press, key=token_hex())
    started = (workers.start(partial(_write, parcel, *job)) for job in jobs)
    done, total = 0, len(species) * len(press.languages)
    progress(_STAGE, done, total)
    for (places, _), written in zip(jobs, in_order(started, workers), strict=True):
        yield written
        progress(_STAGE, done := done + len(places), total)


def _write(press: Parcel[Press], places: Sequence[int], language: Language) -> Written:
    return press.open().write(places, language)


def _replaced(path: Path, content: bytes) -> bool:
    try:
        write_whole(path, content)
    except PermissionError:
        if not path.is_file():
            raise
        return False
    return True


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
