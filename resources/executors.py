"""The one way that work is spread: over local processes, or over a Dask cluster.

A task takes plain data and returns plain data, because a worker may not see the workspace's disk.
"""

import atexit
import gc
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent import futures
from queue import Empty, SimpleQueue
from typing import Any, Self, TypeVar

from resources.errors import WindhouseError
from resources.progress import progress
from resources.settings.root import ExecutorSettings

Item = TypeVar("Item")
Answer = TypeVar("Answer")

# One thread each: workers fill the cores, and sums come out the same wherever a task runs.
WORKER_ENVIRONMENT = dict.fromkeys(
    ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "POLARS_MAX_THREADS"),
    "1",
)
# loky takes growth by 300 MB for a leak, and restarts the worker; importing torch alone is more.
WORKER_ENVIRONMENT["LOKY_MAX_MEMORY_LEAK_SIZE"] = "4e9"
# glibc would hand every large array back to the system, and fetching its pages again takes a fifth of a GP's time.
WORKER_ENVIRONMENT |= {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**27)}
TASKS_IN_FLIGHT_PER_WORKER = 2
RECOUNT_AFTER_S = 1
THREADS = 2  # more would only queue for the interpreter
SCHEDULER_TIMEOUT_S = 15
IDLE_WORKER_LIFE_S = 15  # the next asset finds the libraries imported, and a later one has the memory back


class Executor:
    """Runs a function over items. Workers are started, or the cluster is reached, at first use."""

    def __init__(self, settings: ExecutorSettings) -> None:
        self._settings = settings
        self._pool: Any = None
        self._client: Any = None
        self._workers, self._recount_at = 1, 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def map(self, function: Callable[[Item], Answer], items: Iterable[Item], label: str = "working") -> list[Answer]:
        """The function's answers, in the order of the items."""
        answers = dict(self.as_completed(function, items, label))
        return [answers[position] for position in range(len(answers))]

    def as_completed(
        self,
        function: Callable[[Item], Answer],
        items: Iterable[Item],
        label: str = "working",
        total: int | None = None,
    ) -> Iterator[tuple[int, Answer]]:
        """Each item's position and answer as soon as it is ready. Items are drawn only as workers need them."""
        waiting = enumerate(items)
        running: dict[futures.Future[Answer], int] = {}
        finished: SimpleQueue[futures.Future[Answer]] = SimpleQueue()
        with progress(label, len(items) if isinstance(items, Sized) else total) as bar:
            try:
                while True:
                    while self._has_room(len(running)) and (drawn := next(waiting, None)):
                        future = self._started().submit(function, drawn[1])
                        running[future] = drawn[0]
                        future.add_done_callback(finished.put)
                    if not running:
                        return
                    try:
                        future = finished.get(timeout=RECOUNT_AFTER_S)
                    except Empty:  # more workers may have joined the cluster
                        continue
                    bar.update()
                    yield running.pop(future), future.result()
            except futures.BrokenExecutor:
                raise WindhouseError(
                    f"A worker died while {label}, most often for lack of memory. "
                    "Run again, with fewer [executor] workers."
                ) from None
            finally:
                if running or sys.exception():
                    self.close(abandon_tasks=True)

    def close(self, *, abandon_tasks: bool = False) -> None:
        if self._client:
            self._client.close()
        elif self._pool and abandon_tasks:
            self._pool.shutdown(kill_workers=True)
        self._pool = self._client = None

    def _has_room(self, running: int) -> bool:
        """A cluster grows and shrinks during a run, but asking it before every task would hold up a large one."""
        if running and time.monotonic() >= self._recount_at:
            self._workers, self._recount_at = self._worker_count(), time.monotonic() + RECOUNT_AFTER_S
        return running < TASKS_IN_FLIGHT_PER_WORKER * self._workers

    def _worker_count(self) -> int:
        if self._client:
            return max(sum(self._client.nthreads().values()), 1)
        import loky

        return self._settings.workers or loky.cpu_count()

    def _started(self) -> futures.Executor:
        if self._pool is None and self._settings.scheduler:
            self._client = _connect(self._settings.scheduler)
            self._pool = self._client.get_executor(pure=False)
        elif self._pool is None:
            import loky

            self._pool = loky.get_reusable_executor(
                self._worker_count(),
                timeout=IDLE_WORKER_LIFE_S,
                env=WORKER_ENVIRONMENT,
                initializer=_start_worker,
                initargs=(os.getpid(),),
            )
        return self._pool


def map_in_threads(function: Callable[[Item], Answer], items: Iterable[Item], label: str = "working") -> list[Answer]:
    """For quick work on large shared data, where starting workers and sending them rows would cost more."""
    from threadpoolctl import threadpool_limits

    waiting, answers = list(items), []
    with threadpool_limits(1), futures.ThreadPoolExecutor(THREADS) as threads, progress(label, len(waiting)) as bar:
        for answer in threads.map(function, waiting):
            answers.append(answer)
            bar.update()
    return answers


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise WindhouseError(
            "[executor] names a scheduler, but Dask is missing. Install windhouse with the extra `cluster`."
        ) from None
    try:
        return Client(address, timeout=SCHEDULER_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise WindhouseError(
            f"Cannot reach the Dask scheduler at {address} ({error}). Start it, or remove `scheduler` from [executor]."
        ) from None


def _start_worker(parent: int) -> None:
    gc.set_threshold(100_000)  # speeds up importing torch
    atexit.register(gc.freeze)

    def end_with_parent() -> None:  # a worker would otherwise outlive a run that was killed
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
