"""Workers of a Dask cluster. This module needs the `dask` extra."""

import logging
import queue
import threading
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial

import dask
from dask.utils import parse_timedelta
from distributed import Client, Future, KilledWorker, WorkerPlugin, get_worker

from roadblock.common import InputError, RoadblockError
from roadblock.network import Network
from roadblock.report.content import installed_version
from roadblock.sweep._job import Job, RunOutcome, RunOutcomes, answer, failure_of
from roadblock.sweep.report import Failure

_POLL_SECONDS = 1

# HiGHS's Python interface runs one solve at a time in a process.
_ONE_RUN = threading.Lock()


class _Networks(WorkerPlugin):
    """The scheduler hands a plugin once to each worker, also to those that join later.

    Scattered data would be lost with the workers that held it.
    """

    def __init__(self, networks: Sequence[Network]) -> None:
        self.by_digest = {network.digest: network for network in networks}


def on_cluster(
    jobs: Mapping[str, Job], networks: Sequence[Network], *, address: str
) -> RunOutcomes:
    """Run jobs on a scheduler's workers. Dask gives a dead worker's jobs to the others."""
    name, ours = f"roadblock-{uuid.uuid4().hex}", installed_version("roadblock")
    patience = parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
    ended: queue.SimpleQueue[Future] = queue.SimpleQueue()
    with _connected(address, patience) as client, _sharing(client, name, networks):
        keys = {}
        for key, job in jobs.items():
            future = client.submit(_answer, job, name, ours, key=f"{name}-{key}")
            future.add_done_callback(ended.put)
            keys[future] = key
        while keys:
            future = _next(ended, client, address, patience)
            if found := _fetched(future, client, address, patience):
                yield keys.pop(future), found
                future.release()
            else:
                future.add_done_callback(ended.put)


def _answer(job: Job, plugin: str, wanted: str | None) -> RunOutcome:
    if (found := installed_version("roadblock")) != wanted:
        return Failure(f"A worker has roadblock {found}. Install {wanted} on every worker.")
    networks = get_worker().plugins[plugin]
    assert isinstance(networks, _Networks)
    with _ONE_RUN:
        return answer(job, networks.by_digest[job.digest])


@contextmanager
def _connected(address: str, patience: float) -> Iterator[Client]:
    # Dask logs a traceback for each fault that we report in a sentence.
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=patience, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(
            f'--scheduler "{address}" cannot be used: {error}. Write tcp://HOST:PORT.'
        ) from error
    except Exception as error:  # what listens there may be anything, and fail in any way
        raise RoadblockError(
            f"No Dask scheduler answered at {address} within {patience:g} s. "
            "Check the address, and that `dask scheduler` is running."
        ) from error
    try:
        yield client
    finally:
        with suppress(Exception):
            client.close(timeout=2 * _POLL_SECONDS)


@contextmanager
def _sharing(client: Client, name: str, networks: Sequence[Network]) -> Iterator[None]:
    try:
        try:
            client.register_plugin(_Networks(networks), name=name)
        except Exception as error:
            raise RoadblockError(
                f"The cluster did not take the network ({error}). "
                "Check that roadblock is installed on the scheduler and on every worker."
            ) from error
        yield
    finally:
        with suppress(Exception):
            _ask(client, "unregister_worker_plugin", 2 * _POLL_SECONDS, name=name)


def _ask(client: Client, question: str, seconds: float, **details: str) -> object:
    """Ask the scheduler, with the limit on time that the client's own methods lack."""
    return client.sync(getattr(client.scheduler, question), callback_timeout=seconds, **details)


def _next(
    ended: queue.SimpleQueue[Future], client: Client, address: str, patience: float
) -> Future:
    """Wait for a job to end, for as long as there is a worker that could end one."""
    deadline = time.monotonic() + patience
    while time.monotonic() < deadline:
        with suppress(queue.Empty):
            return ended.get(timeout=_POLL_SECONDS)
        if _has_workers(client, address, patience):
            deadline = time.monotonic() + patience
    raise RoadblockError(
        f"The Dask scheduler at {address} has had no worker for {patience:g} s. "
        f"Start some with `dask worker {address}`, and run the same command again."
    )


def _has_workers(client: Client, address: str, patience: float) -> bool:
    try:
        return bool(_ask(client, "ncores", patience))
    except Exception as error:
        raise _lost(address) from error


def _fetched(future: Future, client: Client, address: str, patience: float) -> RunOutcome | None:
    """Return a job's answer; None if it was lost with its worker, and is being worked out again."""
    if future.cancelled():
        raise _lost(address)
    try:
        gather = partial(client.gather, future, asynchronous=True)
        found: RunOutcome = client.sync(gather, callback_timeout=patience)
    except KilledWorker:
        return Failure("Each worker that took this run died. It may need more memory than theirs.")
    except Exception as error:
        _has_workers(client, address, patience)  # raises if the fault is the scheduler's
        return None if isinstance(error, TimeoutError) else failure_of(error)
    return found


def _lost(address: str) -> RoadblockError:
    return RoadblockError(
        f"The Dask scheduler at {address} has stopped answering. "
        "Finished runs are kept: run the same command again once it is back."
    )
