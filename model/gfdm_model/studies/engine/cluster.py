"""A Dask cluster as the executor of a study."""

import contextlib
import importlib.metadata
import re
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from typing import Any

from gfdm_model.arithmetic.kernel import source_digest
from gfdm_model.errors import InputError, ToolError, install_command
from gfdm_model.sources import package_digest

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 30  # long enough for a worker that died to be started again
_ADDRESS = re.compile(r"((tcp|tls)://)?[\w.\-\[\]:]+:\d{1,5}")


class _ClusterExecutor(Executor):
    """Dask's own executor takes a result for an error if its worker dies just after sending it.

    Its `map` can also wait for ever to cancel work, if the client is closing.
    """

    def __init__(self, client: Any) -> None:
        self._client = client
        self._futures: weakref.WeakSet[Future[Any]] = weakref.WeakSet()

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # Not pure: two studies must never share a result by its name.
        task = self._client.submit(fn, *args, pure=False, **kwargs)
        future: Future[Any] = Future()

        def cancel_task(done: Future[Any]) -> None:
            # Never the coroutine: Dask fetches results together, so that would cancel others too.
            if done.cancelled() and not task.cancelled():
                task.cancel()

        async def forward() -> None:
            with contextlib.suppress(InvalidStateError):  # the caller has cancelled it
                try:
                    future.set_result(await task)
                except CancelledError:
                    future.cancel()
                except Exception as error:
                    future.set_exception(error)
            if future.cancelled():
                future.set_running_or_notify_cancel()

        future.add_done_callback(cancel_task)
        self._client.loop.add_callback(forward)
        self._futures.add(future)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        for future in list(self._futures):
            if cancel_futures or not wait:
                future.cancel()
            else:
                with contextlib.suppress(CancelledError):
                    future.exception()


def _release() -> tuple[str, ...]:
    # The kernels' digest is taken as they load, so it also tells of an edit since the worker started.
    return package_digest(), source_digest(), *map(importlib.metadata.version, ("mimo-gfdm", "numpy"))


@contextlib.contextmanager
def dask_cluster(address: str) -> Iterator[tuple[Executor, int]]:
    """The `executor` of the Dask scheduler at `address`, and its number of threads, for `jobs`.

    Workers must run this release, or their numbers could differ from a local run's.
    """
    if not (isinstance(address, str) and _ADDRESS.fullmatch(address)):
        raise InputError(f"a scheduler's address is like tcp://HOST:8786, not {address!r}")
    try:
        import distributed
    except ImportError:
        raise ToolError(
            f"a scheduler needs Dask: install it with `{install_command('distributed')}`"
        ) from None
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ToolError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        threads = _check_workers(client, address)
        ended, deserted = threading.Event(), threading.Event()
        threading.Thread(target=_close_if_deserted, args=(client, ended, deserted), daemon=True).start()
        try:
            yield _ClusterExecutor(client), threads
        except distributed.KilledWorker as error:
            raise ToolError(f"workers of {address} keep dying: {error}") from None
        except Exception:
            if deserted.is_set():
                raise ToolError(
                    f"the scheduler at {address} has had no workers for {NO_WORKER_SECONDS:g} seconds"
                ) from None
            if client.status != "running":
                raise ToolError(f"the scheduler at {address} was lost") from None
            raise
        finally:
            ended.set()


def _close_if_deserted(client: Any, ended: threading.Event, deserted: threading.Event) -> None:
    """Dask would wait for new workers for ever. Closing the client cancels the work that is awaited."""
    last_seen = time.monotonic()
    with contextlib.suppress(Exception):  # the study itself reports a lost scheduler
        while not ended.wait(NO_WORKER_SECONDS / 10):
            if client.nthreads():
                last_seen = time.monotonic()
            elif time.monotonic() - last_seen > NO_WORKER_SECONDS:
                deserted.set()
                client.close()
                return


def _check_workers(client: Any, address: str) -> int:
    try:
        client.wait_for_workers(1, timeout=CONNECT_SECONDS)
    except TimeoutError:
        raise ToolError(f"the scheduler at {address} has no workers") from None
    try:
        theirs = client.run(_release)
    except (ImportError, AttributeError) as error:
        raise ToolError(f"a worker of {address} lacks this release of mimo-gfdm: {error}") from None
    if others := sorted(worker for worker, found in theirs.items() if tuple(found) != _release()):
        raise ToolError(
            f"worker {others[0]} has another release of mimo-gfdm or numpy, or an edit: install the same"
        )
    return sum(client.nthreads().values())
