"""Values as hashes that are the same in every process, and as bytes that are safe to read."""

import hashlib
import io
import pickle
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date
from functools import lru_cache, partial
from types import FunctionType
from typing import Any, Generic, TypeVar, cast

import numpy as np
import polars as pl
from pydantic import BaseModel

Value = TypeVar("Value")

_PLAIN = (str, bool, int, float, date, type(None))
_OWN_MODULES = ("kakap.assess.", "kakap.models.", "kakap.data_contracts.reasons", __name__)


def fingerprint(*values: object) -> str:
    """Raises TypeError for a kind that it does not know, rather than overlook a difference."""
    digest = hashlib.sha256()
    for part in _parts(values):
        digest.update(b"%d:" % len(part))
        digest.update(part)
    return digest.hexdigest()[:32]


def pack(value: object) -> bytes:
    """A compressed pickle, in which frames and arrays are plain data."""
    content = io.BytesIO()
    _Packer(content, pickle.HIGHEST_PROTOCOL).dump(value)
    return zlib.compress(content.getvalue(), level=1)


def unpack(packed: bytes) -> Any:
    """Only plain values, arrays, frames and Kakap's results: a planted file cannot run code."""
    return _Unpacker(io.BytesIO(zlib.decompress(packed))).load()


@dataclass(frozen=True)
class Parcel(Generic[Value]):
    """A large value that many jobs share: packed and hashed once, and opened once per process."""

    key: str
    packed: bytes = field(compare=False, repr=False)

    @classmethod
    def of(cls, value: Value, key: str | None = None) -> "Parcel[Value]":
        """A value without a fingerprint needs a key that no other has."""
        return cls(key or fingerprint(value), pack(value))

    def open(self) -> Value:
        return cast("Value", _opened(self))


@lru_cache(maxsize=4)
def _opened(parcel: Parcel[object]) -> object:
    # A parcel never lies on a disk, so it may hold anything.
    return pickle.loads(zlib.decompress(parcel.packed))


def _parts(value: object) -> Iterator[bytes]:
    if isinstance(value, _PLAIN):
        yield repr(value).encode()
        return
    yield type(value).__qualname__.encode()
    if (content := _bytes_of(value)) is not None:
        yield content
        return
    for member in _members(value):
        yield from _parts(member)
    yield b""


def _bytes_of(value: object) -> bytes | None:
    if isinstance(value, bytes):
        return value
    if isinstance(value, np.ndarray | np.generic) and not value.dtype.hasobject:
        return f"{value.dtype}{value.shape}".encode() + value.tobytes()
    if isinstance(value, pl.DataFrame):
        # As text, since equal frames can lie differently in memory.
        return f"{value.schema}{value.write_csv()}".encode()
    if isinstance(value, BaseModel):
        return value.model_dump_json().encode()
    if isinstance(value, FunctionType) and "<" not in value.__qualname__:
        return f"{value.__module__}.{value.__qualname__}".encode()
    return None


def _members(value: object) -> list[object]:
    if isinstance(value, list | tuple):
        return [*value]
    if isinstance(value, Mapping):
        return [*value.items()]
    if isinstance(value, frozenset):
        return sorted(value)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if is_dataclass(value):
        return [getattr(value, one.name) for one in fields(value) if one.compare]
    raise TypeError(f"{value!r} has no fingerprint")


class _Packer(pickle.Pickler):
    def reducer_override(self, value: object) -> Any:
        if isinstance(value, pl.DataFrame):
            content = io.BytesIO()
            value.rechunk().write_ipc_stream(content, compression="zstd")
            return _frame, (content.getvalue(),)
        if isinstance(value, np.ndarray | np.generic):
            return _array, (value.tobytes(), value.dtype.str, value.shape)
        return NotImplemented


class _Unpacker(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("datetime", "date"):
            return super().find_class(module, name)
        if module.startswith(_OWN_MODULES) and "." not in name:
            found = super().find_class(module, name)
            if found in (_frame, _array) or (isinstance(found, type) and is_dataclass(found)):
                return found
        raise pickle.UnpicklingError(f"{module}.{name} is none of Kakap's results")


def _frame(content: bytes) -> pl.DataFrame:
    return pl.read_ipc_stream(io.BytesIO(content)).rechunk()


def _array(content: bytes, dtype: str, shape: tuple[int, ...]) -> Any:
    return np.frombuffer(content, dtype).reshape(shape).copy()[()]
