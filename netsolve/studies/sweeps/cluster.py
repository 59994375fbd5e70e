"""A job on a dask.distributed cluster."""

import pickle
from collections.abc import Iterator
from typing import Any

from netsolve.errors import InputError
from netsolve.studies.sweeps.cases import Cases
from netsolve.studies.sweeps.job import Job, Outcome


def connected(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A cluster needs dask.distributed. Install netsolve with its extra, as '.[dask]'.") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No scheduler answers at {address} ({error}). Check that it runs there.") from None


def threads_of(client: Any) -> int:
    if not hasattr(client, "nthreads"):
        raise InputError("client must be a dask.distributed.Client. For an address, pass Client(address).")
    return max(sum(client.nthreads().values()), 1)


def on_cluster(client: Any, job: Job, parts: list[Cases]) -> Iterator[list[Outcome]]:
    """The outcomes of each part in turn. The scheduler gives a dead worker's parts to the others."""
    from distributed import KilledWorker

    # A task, not scattered data: each worker fetches it once, and it can be made again if they all die.
    shared = client.submit(pickle.loads, pickle.dumps(job), pure=False)
    futures = [client.submit(Job.run, shared, part, pure=False) for part in parts]
    try:
        for part, future in zip(parts, futures, strict=True):
            try:
                yield future.result()
            except KilledWorker:
                text = "Every worker that tried this case died. Give the workers more memory, and run it again."
                yield [Outcome([], error=text)] * len(part.plain)
    finally:
        client.cancel([*futures, shared])
