"""Values as bytes, for other processes and for the cache."""

import io
import pickle
import zlib
from dataclasses import dataclass, field, is_dataclass
from functools import lru_cache
from typing import Any, Generic, TypeVar, cast

import numpy as np
import polars as pl

from ._fingerprint import fingerprint

Value = TypeVar("Value")

_OWN_MODULES = ("kakap.assess.", "kakap.models.")


def pack(value: object) -> bytes:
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
