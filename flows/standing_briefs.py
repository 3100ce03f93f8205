"""What the briefs in a project's folder say, so that a refresh can leave them be."""

import json
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from ..data_contracts import Settings
from ..data_contracts.vocabulary import BRIEFS_FOLDER
from ..ingest.inbox import inbox_files, stamp_of
from ..runtime.cache import Cache, code_version
from ..runtime.packing import fingerprint
from ..sql.warehouse import WAREHOUSE_FOLDER

_ENTRY = "standing"
# The templates' folder may be the project's own, where these change with every refresh.
_NOT_TEMPLATES = ("inbox", WAREHOUSE_FOLDER, BRIEFS_FOLDER)
_NOT_TEMPLATE_SUFFIXES = (".log", ".out")


class StandingBriefs:
    def __init__(
        self, project_dir: Path, settings: Settings, results_key: str, run_ids: Collection[str]
    ) -> None:
        """`results_key` changes with the results. `run_ids` are those that a brief may name."""
        self._cache = Cache(project_dir / WAREHOUSE_FOLDER, "briefs")
        self._folder = project_dir / BRIEFS_FOLDER
        self._look = fingerprint(code_version(), list(_template_stamps(project_dir, settings)))
        self._whole = fingerprint(results_key, settings.briefs, settings.confidentiality)
        [text] = self._cache.read(_ENTRY) or [b"{}"]
        kept = json.loads(text)
        files = kept["files"] if kept.get("look") == self._look else {}
        self._files = {
            name: one
            for name, one in files.items()
            if one["run_id"] in run_ids and tuple(one["stamp"]) == stamp_of(self._folder / name)
        }
        self.are_current = kept.get("whole") == self._whole and 0 < len(files) == len(self._files)
        """Whether all are there, untouched, and from these very results and settings."""

    @property
    def contents(self) -> dict[Path, str]:
        return {self._folder / name: one["content"] for name, one in self._files.items()}

    def note(self, contents: Mapping[Path, str | None], run_id: str) -> None:
        """Files that were just written or found current."""
        for path, content in contents.items():
            name = self._name(path)
            if content and self._files.get(name, {}).get("content") != content:
                stamp = stamp_of(path) or ()
                self._files[name] = {"content": content, "run_id": run_id, "stamp": stamp}

    def save(self, every_path: Sequence[Path] | None) -> None:
        """Given None, the work is unfinished, and the next refresh looks at each brief again."""
        files = self._files
        if every_path is not None:
            files = {name: files[name] for name in map(self._name, every_path)}
        whole = None if every_path is None else self._whole
        kept = {"look": self._look, "whole": whole, "files": files}
        self._cache.write(_ENTRY, json.dumps(kept).encode())

    def _name(self, path: Path) -> str:
        return path.relative_to(self._folder).as_posix()


def _template_stamps(project_dir: Path, settings: Settings) -> Iterator[object]:
    if settings.briefs.logo:
        yield stamp_of(project_dir / settings.briefs.logo)
    if not settings.briefs.templates:
        return
    # A template may take in any file beside it.
    top = project_dir / settings.briefs.templates
    yield settings.briefs.templates
    for entry in sorted(top.glob("[!.]*")):
        if entry.name not in _NOT_TEMPLATES and entry.suffix not in _NOT_TEMPLATE_SUFFIXES:
            paths = inbox_files(entry) if entry.is_dir() else {"": entry}
            yield entry.name, sorted((name, stamp_of(path)) for name, path in paths.items())
