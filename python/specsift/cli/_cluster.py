"""The connection to a Dask cluster."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Annotated, Any

import typer

from ._console import notice

_CONNECTION_SECONDS = 10

Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
]


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise ValueError('--scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client = distributed.Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except OSError:
        raise ValueError(f"no Dask scheduler answers at {address}") from None
    # Dask logs tracebacks when it loses its scheduler. Each spectrum's own error says enough.
    logging.disable()
    try:
        if not client.nthreads():
            notice(f"the scheduler at {address} has no workers yet; waiting for one")
        yield client
    finally:
        with suppress(OSError):  # The scheduler may be gone.
            client.close()
        logging.disable(logging.NOTSET)
