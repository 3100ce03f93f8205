"""Reads the next batch of rows while the caller works on this one."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import polars as pl


def one_ahead(batches: Iterator[pl.DataFrame]) -> Iterator[pl.DataFrame]:
    """The same batches, and any error in its turn."""
    reader = ThreadPoolExecutor(1)
    try:
        coming = reader.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = reader.submit(next, batches, None)
            yield batch
    finally:
        # The garbage collector may end an abandoned pass from any thread, where a wait could hang.
        reader.shutdown(wait=False)
