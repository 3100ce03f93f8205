"""The base of every group of settings."""

from pydantic import BaseModel, ConfigDict


class Section(BaseModel):
    """One table of kakap.toml. A field's docstring is its entry in the manual."""

    # A misspelt setting must fail loudly, not fall back to its default.
    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False
    )

    def __hash__(self) -> int:
        # Pydantic's own fails on a field that holds a mapping.
        return hash(self.model_dump_json())
