"""The user's notification block in Prefect."""

import asyncio
import inspect

# For the block types that it registers.
import prefect.blocks.notifications  # noqa: F401
from prefect import get_client
from prefect.blocks.abstract import NotificationBlock, NotificationError
from prefect.blocks.core import Block

from ..data_contracts import KakapError


def load_block(slug: str) -> NotificationBlock:
    """Raises KakapError unless the server has such a block, and it can notify."""
    setting = "which notify under [schedule] in kakap.toml names"
    try:
        block = Block.load(slug)
    except ValueError as error:
        raise KakapError(f"Prefect has no usable block {slug}, {setting}. {_advice()}") from error
    except KeyError as error:
        raise KakapError(
            f"The package that provides the block {slug}, {setting}, is not installed."
        ) from error
    if not isinstance(block, NotificationBlock):
        raise KakapError(f"The block {slug}, {setting}, is not one that sends notifications.")
    return block


def _advice() -> str:
    with get_client(sync_client=True) as client:
        saved = [
            f"{one.block_type.slug}/{one.name}"
            for one in client.read_block_documents(include_secrets=False)
            if one.block_type
        ]
    if saved:
        return f"It has: {', '.join(sorted(saved))}."
    return (
        "Leave notify empty, start `kakap serve`, save the block on its page Blocks, "
        "and then set notify again."
    )


def send(slug: str, subject: str, body: str) -> None:
    """Raises unless it was delivered."""
    block = load_block(slug)
    try:
        with block.raise_on_failure():
            # Some blocks send at once, and others return a coroutine.
            sending: object = block.notify(body, subject)
            if inspect.iscoroutine(sending):
                asyncio.run(sending)
    except NotificationError as error:
        raise KakapError(error.log.strip().rpartition("\n")[2] or "it was refused") from error
