"""A project's own phrases, laid over the built-in ones."""

import tomllib
from difflib import get_close_matches
from pathlib import Path
from string import Formatter
from typing import Any

from ..data_contracts import KakapError
from ._wording import Wording

# A project may add keys to these.
_OPEN_TABLES = ("gears.", "reasons.")


def with_own_phrases(built_in: Wording, path: Path) -> Wording:
    """Raises KakapError for a phrase that would fail, or be ignored, when a brief is written."""
    try:
        return _merged(built_in, tomllib.loads(path.read_text(encoding="utf-8-sig")), "")
    except ValueError as error:
        raise KakapError(f"Cannot use the wording in {path}: {error}") from error


def _merged(built_in: Wording, own: Wording, prefix: str) -> Wording:
    merged = dict(built_in)
    for name, phrase in own.items():
        key, usual = prefix + name, built_in.get(name, name if prefix in _OPEN_TABLES else None)
        if usual is None:
            nearest = get_close_matches(name, built_in, n=1)
            hint = f"; did you mean {prefix}{nearest[0]}?" if nearest else "."
            raise ValueError(f"there is no phrase {key}{hint}")
        is_table = isinstance(usual, dict) and "one" not in usual
        if is_table and isinstance(phrase, dict):
            merged[name] = _merged(usual, phrase, f"{key}.")
        elif is_table or not _has_form_of(phrase, usual):
            raise ValueError(f"{key} must have the form that it has in the built-in wording.")
        elif unknown := _names_in(phrase, key) - _names_in(usual, key):
            raise ValueError(f"{key} cannot use {{{min(unknown)}}}.")
        else:
            merged[name] = phrase
    return merged


def _has_form_of(phrase: Any, usual: Any) -> bool:
    if isinstance(usual, list):
        return isinstance(phrase, list) and [*map(type, phrase)] == [str] * len(usual)
    if isinstance(phrase, dict) and isinstance(usual, dict):
        return {name: type(form) for name, form in phrase.items()} == dict.fromkeys(usual, str)
    return isinstance(phrase, str)


def _names_in(phrase: str | list[str] | dict[str, str], key: str) -> set[str]:
    forms = [phrase] if isinstance(phrase, str) else phrase
    text = " ".join(forms.values() if isinstance(forms, dict) else forms)
    try:
        return {name for _, name, _, _ in Formatter().parse(text) if name is not None}
    except ValueError as error:
        raise ValueError(f"{key} has an unmatched brace.") from error
