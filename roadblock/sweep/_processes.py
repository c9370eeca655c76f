"""Workers on this machine.

`ProcessPoolExecutor` will not do. One dead process fails its whole pool, without saying whose job
it had. A job that has begun cannot be stopped, and killing its process while a network is on its
way hangs the pool on Python 3.11.2, which Debian 12 ships.
"""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from multiprocessing.connection import Connection

from roadblock.network import Network
from roadblock.sweep._job import Job, RunOutcome, RunOutcomes, answer
from roadblock.sweep.report import Failure

# A fork would copy the locks of the readers' and the spinner's threads, perhaps while held.
_CONTEXT = multiprocessing.get_context("spawn")


def usable_cores() -> int:
    """Return how many cores this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_processes(
    jobs: Mapping[str, Job], networks: Sequence[Network], *, count: int
) -> RunOutcomes:
    """Run jobs in `count` processes. One that dies fails its own job, and is replaced."""
    by_digest = {network.digest: network for network in networks}
    # In order of network, so that a worker holds one at a time and never needs it again.
    waiting = deque(sorted(jobs, key=lambda key: jobs[key].digest))
    workers: list[_Worker] = []
    running: dict[Future[RunOutcome], tuple[str, _Worker]] = {}
    # A thread waits for each process: Windows cannot wait for more than 61 at once.
    with ThreadPoolExecutor(count) as threads:
        try:
            while waiting or running:
                while waiting and len(running) < count:
                    busy = [worker for _, worker in running.values()]
                    idle = (w for w in workers if w not in busy and w.process.is_alive())
                    if (worker := next(idle, None)) is None:
                        workers.append(worker := _Worker())
                    job = jobs[key := waiting.popleft()]
                    running[threads.submit(worker.run, job, by_digest[job.digest])] = key, worker
                # Windows hears Ctrl-C only between waits.
                for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future)[0], future.result()
        finally:
            for worker in workers:
                worker.process.kill()  # which also ends its thread's wait
    for worker in workers:
        worker.process.join()
        worker.pipe.close()


class _Worker:
    """A process, and the network that it was last sent."""

    def __init__(self) -> None:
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

    def run(self, job: Job, network: Network) -> RunOutcome:
        """Send a job, with its network unless the process has that, and wait for the outcome."""
        try:
            self.pipe.send((job, None if job.digest == self._digest else network))
            self._digest = job.digest
            outcome: RunOutcome = self.pipe.recv()
        except (EOFError, OSError):
            self.process.join()
            return Failure(
                f"The worker process died (exit status {self.process.exitcode}). "
                "If memory ran out, use fewer --jobs."
            )
        return outcome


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
