"""A sweep from start to end."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from roadblock.common import InputError, Progress, RoadblockError, silent
from roadblock.files import staged
from roadblock.network import Network
from roadblock.sweep._hours import days_of
from roadblock.sweep._job import Job, RunOutcome, Workers
from roadblock.sweep._processes import in_processes, usable_cores
from roadblock.sweep._runs import Runs
from roadblock.sweep._store import Store, key_of
from roadblock.sweep.report import Failure, Findings, Run, Sweep


def workers_from_flags(jobs: int | None, scheduler: str | None) -> Workers:
    """Return local processes, one a core unless told, or a Dask cluster."""
    if scheduler is None:
        if jobs is not None and jobs < 1:
            raise InputError(f"--jobs is {jobs}. Write 1 or more, or leave it out for one a core.")
        return partial(in_processes, count=jobs or usable_cores())
    if jobs is not None:
        raise InputError("--jobs and --scheduler both say where the runs go. Keep one.")
    if not scheduler.strip():
        raise InputError("--scheduler is empty. Write tcp://HOST:PORT.")
    if find_spec("distributed") is None:
        raise RoadblockError(
            '--scheduler needs Dask. In the clone of roadblock, run: pip install ".[dask]"'
        )
    from roadblock.sweep._cluster import on_cluster

    return partial(on_cluster, address=scheduler.strip())


def run_sweep(prepared: Runs, workers: Workers, folder: Path, progress: Progress = silent) -> Sweep:
    """Plan each run that has not finished before. `folder` keeps those that do."""
    listed, networks = prepared.listed, prepared.networks
    keys = {job: key_of(job) for _, job in listed if isinstance(job, Job)}
    if keys:
        with staged(folder):  # a folder that cannot be written shows now, not after the work
            pass
    store = Store(folder)
    earlier = {key: found for key in keys.values() if (found := store.get(key))}
    jobs = {key: job for job, key in keys.items() if key not in earlier}
    answers = earlier | _planned(jobs, networks, workers, store, progress, len(earlier), "Planning")

    by_digest = {network.digest: network for network in networks}
    runs = [
        Run(number, heading, job)
        if isinstance(job, Failure)
        else Run(number, heading, answers[keys[job]], by_digest[job.digest], job.places)
        for number, (heading, job) in enumerate(listed, 1)
    ]
    tiles = next((job.scenario.map for job in keys if job.scenario.map), None)

    def answers_to(more: Sequence[Job]) -> list[RunOutcome]:
        named = list(zip(map(key_of, more), more, strict=True))
        known = {key: found for key, _ in named if (found := store.get(key))}
        new = {key: job for key, job in named if key not in known}
        doing = "Trying each plan at the other hours"
        every = known | _planned(new, networks, workers, store, progress, len(known), doing)
        return [every[key] for key, _ in named]

    had_jobs = {
        run: job for run, (_, job) in zip(runs, listed, strict=True) if isinstance(job, Job)
    }
    resumed = sum(key in earlier for key in keys.values())
    return Sweep(runs, resumed, tiles, days_of(had_jobs, answers_to))


def _planned(
    jobs: Mapping[str, Job],
    networks: Sequence[Network],
    workers: Workers,
    store: Store,
    progress: Progress,
    done: int,
    doing: str,
) -> dict[str, RunOutcome]:
    if not jobs:
        return {}
    needed, total = {job.digest for job in jobs.values()}, done + len(jobs)
    answers: dict[str, RunOutcome] = {}
    progress(f"{doing}: {done:,} of {total:,} runs done")
    with closing(workers(jobs, [each for each in networks if each.digest in needed])) as ending:
        for key, answer in ending:
            answers[key] = answer
            if isinstance(answer, Findings):
                store.put(key, answer)
            progress(f"{doing}: {done + len(answers):,} of {total:,} runs done")
    return answers
