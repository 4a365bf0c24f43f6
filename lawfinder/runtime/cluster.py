"""Run a function over many items on a dask.distributed cluster, with results in order."""

import logging
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from typing import Any

from lawfinder.errors import LawfinderError, quoted
from lawfinder.runtime import progress
from lawfinder.runtime.parallel import Item, Result, in_order

_PATIENCE_SECONDS = 4


def on_cluster(
    function: Callable[[Item], Result], items: Iterable[Item], address: str
) -> Generator[Result, None, None]:
    """Map over the workers of the scheduler at `address`. Dask reruns a lost worker's items."""
    client = _connect(address)
    from distributed import KilledWorker

    threads = 0

    def ahead() -> int:
        nonlocal threads
        threads = sum(client.nthreads().values())
        return 2 * max(1, threads)

    try:
        for future in in_order(
            lambda item: client.submit(function, item, pure=False), items, ahead
        ):
            if not threads:
                progress.notice(f"Waiting for a worker to join the scheduler at {address}.")
            yield _result(client, future)
    except KilledWorker:
        raise LawfinderError(
            "one piece of work ended several Dask workers in turn; give them more memory, and run "
            "the same command to resume"
        ) from None
    except (OSError, CancelledError, RuntimeError) as error:
        raise LawfinderError(
            f"lost the Dask scheduler at {quoted(address)} ({type(error).__name__}); start it and "
            "run the same command to resume"
        ) from None
    finally:
        try:
            client.close(timeout=1)
        except (OSError, CancelledError):
            progress.notice("The Dask scheduler did not answer the goodbye.")


def _connect(address: str) -> Any:
    try:
        import dask.config
        from distributed import Client
    except ImportError:
        raise LawfinderError(
            'a scheduler needs dask.distributed; install it with pip install ".[cluster]"'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        with dask.config.set({"distributed.comm.timeouts.connect": _PATIENCE_SECONDS}):
            return Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        reason = (
            f"is not an address ({error})" if isinstance(error, ValueError) else "doesn't answer"
        )
        raise LawfinderError(
            f"the Dask scheduler at {quoted(address)} {reason}; start one with `dask scheduler`, "
            "or leave the scheduler out to run on this machine"
        ) from None


def _result(client: Any, future: Any) -> Any:
    """Wait for a future, and notice meanwhile if the scheduler has gone silent."""
    while True:
        try:
            return future.result(timeout=None if future.done() else 1)
        except TimeoutError:
            client.sync(client.scheduler.identity, callback_timeout=2 * _PATIENCE_SECONDS)
