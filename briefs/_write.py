"""Writes briefs into a folder, each file whole."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from ..data_contracts._brief_settings import BriefFormat, Language
from ..data_contracts._progress import Progress
from ..sql._files import write_whole
from ._branding import Branding
from ._content._edition import Edition
from ._document import Brief, Picture
from ._formats._html import html_of
from ._formats._typst import pdf_of
from ._formats._word import docx_of
from ._results import Results
from ._subjects import Subject
from ._words import Words

_STAGE = "Writing briefs"
# The web page first, since a refresh names the first file as the brief.
_FORMAT_ORDER: tuple[BriefFormat, ...] = ("html", "pdf", "docx")


def planned_files(
    subjects: Sequence[Subject], branding: Branding, folder: Path
) -> Iterator[tuple[Subject, Language, dict[BriefFormat, Path]]]:
    formats = [name for name in _FORMAT_ORDER if name in branding.settings.formats]
    for subject in subjects:
        for language in sorted(set(branding.settings.languages)):
            paths = {name: folder / f"{subject.stem}-{language}.{name}" for name in formats}
            yield subject, language, paths


def write_briefs(
    results: Results,
    subjects: Sequence[Subject],
    branding: Branding,
    folder: Path,
    progress: Progress,
) -> list[Path]:
    """Returns the files that could not be replaced, as when Word has one open on Windows."""
    editions = {
        language: Edition(results, Words(branding.wording(language)))
        for language in branding.settings.languages
    }
    logos = {language: branding.logo(one.words("logo_alt")) for language, one in editions.items()}
    plan, locked = list(planned_files(subjects, branding, folder)), []
    for done, (subject, language, paths) in enumerate(plan):
        progress(_STAGE, done, len(plan))
        brief = composed(subject, editions[language], logos[language])
        for name, path in paths.items():
            try:
                write_whole(path, _rendered(brief, name, branding))
            except PermissionError:
                if not path.is_file():
                    raise
                locked.append(path)
    progress(_STAGE, len(plan), len(plan))
    return locked


def composed(subject: Subject, edition: Edition, logo: Picture | None = None) -> Brief:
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


def _rendered(brief: Brief, name: BriefFormat, branding: Branding) -> bytes:
    if name == "html":
        return html_of(brief, branding.template("brief.html"))
    if name == "pdf":
        return pdf_of(brief, branding.template("brief.typ"))
    return docx_of(brief, branding.own_template("brief.docx"))
