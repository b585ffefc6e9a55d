"""Where cells run: on this machine, or on a Dask cluster. Both yield outcomes as they finish."""

import queue
from collections.abc import Iterator, Sequence
from concurrent import futures

from har_zoo._support import children
from har_zoo.errors import HarZooError
from har_zoo.experiment.cell import Job, Outcome, job_for, run_alone, run_apart
from har_zoo.experiment.definition import Cell

CONNECT_S = 15


def locally(cells: Sequence[Cell], jobs: int, threads: int | None) -> Iterator[tuple[Cell, Outcome]]:
    """A process goes on to the next cell, because starting TensorFlow takes longer than a short training."""
    if jobs > 1:
        threads = threads or max(1, children.usable_cores() // jobs)
    workers = [children.Worker(threads) for _ in range(jobs)]
    idle: queue.SimpleQueue[children.Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def run(job: Job) -> Outcome:
        worker = idle.get()
        try:
            return run_apart(job, worker)
        finally:
            idle.put(worker)

    pool = futures.ThreadPoolExecutor(jobs)
    try:
        pending = {pool.submit(run, job_for(cell)): cell for cell in cells}
        yield from ((pending[future], future.result()) for future in futures.as_completed(pending))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.kill()
        pool.shutdown()
        for worker in workers:
            worker.stop()


def on_cluster(cells: Sequence[Cell], address: str, threads: int | None) -> Iterator[tuple[Cell, Outcome]]:
    """The scheduler hands a lost worker's cell to another worker.

    A worker runs as many cells at once as it has threads, which is one for each core, so by default a cell gets one.
    """
    try:
        import distributed
    except ImportError as error:
        raise HarZooError("--scheduler needs Dask; install har_zoo with the extra [dask]") from error
    try:
        client = distributed.Client(address, timeout=CONNECT_S)
    except (OSError, ValueError) as error:
        raise HarZooError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        pending = {
            client.submit(run_alone, job_for(cell), threads or 1, pure=False, priority=-order): cell
            for order, cell in enumerate(cells)
        }
        for future in distributed.as_completed(pending):
            try:
                outcome = future.result()
            except Exception as error:  # whatever the cluster raises, the other cells go on
                outcome = Outcome(error=f"{type(error).__name__}: {error}")
            yield pending[future], outcome
            future.release()
