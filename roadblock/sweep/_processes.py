"""Workers on this machine.

`concurrent.futures` will not do: one dead process fails its whole pool, without saying whose job
it had, and a job that has begun cannot be stopped.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait

from roadblock.network import Network
from roadblock.sweep._job import Answer, Answers, Job, answer
from roadblock.sweep.report import Failure

# A fork would copy the locks of the readers' and the spinner's threads, perhaps while held.
_CONTEXT = multiprocessing.get_context("spawn")


def usable_cores() -> int:
    """Return how many cores this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_processes(jobs: Mapping[str, Job], networks: Sequence[Network], *, count: int) -> Answers:
    """Run jobs in `count` processes. One that dies fails its own job, and is replaced."""
    by_digest = {network.digest: network for network in networks}
    # In order of network, so that a worker holds one at a time and never needs it again.
    waiting = deque(sorted(jobs, key=lambda key: jobs[key].digest))
    workers: list[_Worker] = []
    try:
        while waiting or any(worker.key for worker in workers):
            idle = [worker for worker in workers if worker.key is None]
            while len(workers) < count and len(idle) < len(waiting):
                workers.append(_Worker())
                idle.append(workers[-1])
            for worker in idle[: len(waiting)]:
                key = waiting.popleft()
                worker.give(key, jobs[key], by_digest[jobs[key].digest])
            ready = wait([worker.pipe for worker in workers if worker.key])
            yield from (worker.take() for worker in workers if worker.pipe in ready)
            workers = [worker for worker in workers if worker.key or worker.process.is_alive()]
    finally:
        for worker in workers:
            worker.stop()


class _Worker:
    """A process, and the job that it has."""

    def __init__(self) -> None:
        self.key: str | None = None
        self._digest: str | None = None
        self.pipe, theirs = _CONTEXT.Pipe()
        self.process = _CONTEXT.Process(target=_serve, args=(theirs,), daemon=True)
        # The child inherits this, and so prints no traceback if Ctrl-C comes while it starts.
        handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            self.process.start()
        finally:
            signal.signal(signal.SIGINT, handler)
        theirs.close()

    def give(self, key: str, job: Job, network: Network) -> None:
        with suppress(OSError):  # `take` reports a process that has died
            self.pipe.send((job, None if job.digest == self._digest else network))
        self.key, self._digest = key, job.digest

    def take(self) -> tuple[str, Answer]:
        assert self.key is not None
        key, self.key = self.key, None
        try:
            return key, self.pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            return key, Failure(
                f"The worker process died (exit status {self.process.exitcode}). "
                "If memory ran out, use fewer --jobs."
            )

    def stop(self) -> None:
        self.process.kill()
        self.process.join()
        self.pipe.close()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers Ctrl-C for all
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        job, network = pipe.recv()
        while True:
            pipe.send(answer(job, network))
            job, other = pipe.recv()
            network = other or network


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)
