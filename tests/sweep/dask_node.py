"""Run a Dask scheduler or, given one's address, a worker. Each prints its own address."""

import asyncio
import sys

from distributed import Scheduler, Worker

# Left to itself, Dask listens on every interface, and finds its address by way of a public one.
LOOPBACK = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}


def only_loopback(event, arguments):
    if event in ("socket.connect", "socket.bind") and arguments[1][0] != "127.0.0.1":
        raise RuntimeError(f"{event} to {arguments[1]}")


async def serve(scheduler=None):
    node = Worker(scheduler, nthreads=1, **LOOPBACK) if scheduler else Scheduler(port=0, **LOOPBACK)
    async with node:
        print(node.address, flush=True)
        await node.finished()


if __name__ == "__main__":
    sys.addaudithook(only_loopback)
    asyncio.run(serve(*sys.argv[1:]))
