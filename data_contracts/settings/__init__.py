"""The sections of kakap.toml."""
