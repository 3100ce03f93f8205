"""The list of the briefs that Kakap wrote, so that it never removes a file of anyone else's."""

from collections.abc import Iterable
from pathlib import Path

from ..sql._files import write_whole

_REGISTER_NAME = ".written.txt"


class Register:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._path = folder / _REGISTER_NAME
        text = self._path.read_text("utf-8", errors="replace") if self._path.exists() else ""
        listed = set(text.splitlines())
        self._names = {name for name in map(self._name, folder.rglob("*")) if name in listed}

    def add(self, paths: Iterable[Path]) -> None:
        """Before they are written, since a run that is killed can add nothing."""
        self._store(self._names | set(map(self._name, paths)))

    def remove_all_but(self, paths: Iterable[Path]) -> list[Path]:
        """Returns the files that could not be removed."""
        kept, locked = set(map(self._name, paths)), []
        for name in sorted(self._names - kept):
            try:
                (self._folder / name).unlink(missing_ok=True)
            except OSError:
                locked.append(self._folder / name)
        self._store(kept | set(map(self._name, locked)))
        return locked

    def _name(self, path: Path) -> str:
        return path.relative_to(self._folder).as_posix()

    def _store(self, names: set[str]) -> None:
        if names != self._names:
            write_whole(self._path, "".join(f"{name}\n" for name in sorted(names)))
            self._names = names
