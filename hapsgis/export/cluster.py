"""Run one function over many pieces of work on a Dask cluster."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from typing import Any, TypeVar

from hapsgis.errors import HapsgisError

Job = TypeVar("Job")
Piece = TypeVar("Piece")
Result = TypeVar("Result")

CONNECT_S = 10.0
NO_WORKERS_S = 60.0  # long enough for a lost worker to be restarted


def map_on_cluster(
    function: Callable[[Job, Piece], Result], job: Job, pieces: Iterable[Piece], address: str
) -> Generator[Result, None, None]:
    """Yield function(job, piece) for each piece in order, with only a few in flight at a time."""
    with _connect(address) as client:
        # As a task, unlike scattered data, the job outlives the worker that holds it.
        shared = client.submit(_unpack, _Packed(job), pure=False)
        most = min(max(3 * sum(client.nthreads().values()), 8), 64)
        pending: deque[Any] = deque()
        for piece in pieces:
            pending.append(client.submit(function, shared, piece, pure=False))
            if len(pending) >= most:
                yield _result(client, pending.popleft(), address)
        while pending:
            yield _result(client, pending.popleft(), address)


class _Packed:
    """Keeps Dask from taking apart and rebuilding the tuples and dataclasses in an argument."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unpack(packed: _Packed) -> Any:
    return packed.value


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise HapsgisError(
            "--scheduler needs Dask, which is not installed. Install it with "
            'pip install "hapsgis[cluster]", or pip install ".[cluster]" in the source folder.'
        ) from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # the errors below say it
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError("the address is empty")
        asyncio.run(asyncio.wait_for(_greet(address), CONNECT_S))
        return Client(address, timeout=CONNECT_S, set_as_default=False)
    except ImportError as error:  # the scheduler refuses a client whose Dask is too different
        raise HapsgisError(f"The Dask scheduler at {address} refuses: {error}") from None
    # Dask takes a web server's answer for the length of a vast message.
    except (OSError, ValueError, RuntimeError, MemoryError) as error:
        reason = f" ({error})" if isinstance(error, ValueError) else ""
        raise HapsgisError(
            f"No Dask scheduler answers at {address!r}{reason}. Give the address that "
            "`dask scheduler` prints, such as tcp://HOST:8786, or leave out --scheduler."
        ) from None


async def _greet(address: str) -> None:
    """Dask's own client would wait for ever on a port that accepts the call and stays silent."""
    from distributed import Security
    from distributed.comm import connect

    line = await connect(address, CONNECT_S, **Security().get_connection_args("client"))
    await line.close()


def _result(client: Any, future: Any, address: str) -> Any:
    from distributed import KilledWorker

    deadline = time.monotonic() + NO_WORKERS_S
    try:
        while time.monotonic() < deadline:
            try:
                return future.result(timeout=1)
            except TimeoutError:
                if future.status == "error":
                    raise
                if client.status != "running":
                    raise OSError("the connection was lost") from None
                if client.nthreads():
                    deadline = time.monotonic() + NO_WORKERS_S
    except (KilledWorker, CancelledError, OSError, ImportError) as error:
        raise HapsgisError(
            f"The Dask cluster at {address} could not finish the work: {error}. The scheduler and "
            "every worker need this version of hapsgis, and any terrain files at the same path."
        ) from None
    raise HapsgisError(
        f"The Dask scheduler at {address} has no workers. Start some with `dask worker {address}`."
    )
