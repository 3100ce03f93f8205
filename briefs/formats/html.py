"""A brief as one web page that needs no other file."""

import base64
from functools import lru_cache
from pathlib import Path

from jinja2 import FileSystemLoader, StrictUndefined, Template, TemplateError
from jinja2.sandbox import SandboxedEnvironment

from ...data_contracts import KakapError
from ..document import Brief


def html_of(brief: Brief, template: Path) -> bytes:
    try:
        return _loaded(template, template.stat().st_mtime_ns).render(brief=brief).encode()
    except (TemplateError, TypeError, ValueError, ArithmeticError) as error:
        line = f", line {error.lineno}" if hasattr(error, "lineno") else ""
        raise KakapError(f"Cannot use the template {template}{line}: {error}") from error


def data_uri(content: str | bytes, media_type: str = "image/svg+xml") -> str:
    """As an image, an SVG can neither run a script nor fetch a file."""
    encoded = base64.b64encode(content.encode() if isinstance(content, str) else content)
    return f"data:{media_type};base64,{encoded.decode('ascii')}"


@lru_cache(maxsize=2)
def _loaded(path: Path, _modified_ns: int) -> Template:
    environment = SandboxedEnvironment(
        loader=FileSystemLoader(path.parent, encoding="utf-8-sig"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_uri"] = data_uri
    return environment.get_template(path.name)
