import contextlib
import os
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from resources.errors import WindhouseError
from resources.executors import Executor
from resources.settings.root import ExecutorSettings
from tests.support import PINNED, WINDHOUSE, assert_same_tables, dask_cluster, free_port, running, tables_of, wait_for


def test_answers_keep_the_items_order_and_items_are_drawn_as_needed():
    drawn = []
    items = (drawn.append(number) or number for number in range(20))
    with Executor(ExecutorSettings(workers=2)) as executor:
        answers = executor.as_completed(abs, items)
        next(answers)
        assert len(drawn) == 4
        assert len(list(answers)) == 19
        assert executor.map(abs, range(0, -20, -1)) == list(range(20))


def test_a_worker_that_dies_is_explained_and_replaced():
    with Executor(ExecutorSettings(workers=2)) as executor:
        with pytest.raises(WindhouseError, match="A worker died while fitting"):
            executor.map(os._exit, [1], "fitting")
        assert executor.map(abs, [-1]) == [1]


def test_an_absent_scheduler_is_explained(monkeypatch):
    monkeypatch.setattr("resources.executors.SCHEDULER_TIMEOUT_S", 1)
    with pytest.raises(WindhouseError, match="Cannot reach the Dask scheduler"):
        Executor(ExecutorSettings(scheduler=f"tcp://127.0.0.1:{free_port()}")).map(abs, [1])


def test_a_cluster_is_filled_before_any_task_ends_and_so_are_workers_that_join_later():
    from distributed import Client, Event, LocalCluster

    def wait_for_the_gate(number):
        return Event("gate").wait() and number

    local = {"processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=1, threads_per_worker=3, **local) as cluster,
        Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor(1) as thread,
        Executor(ExecutorSettings(workers=1, scheduler=cluster.scheduler_address)) as executor,
    ):
        answers = thread.submit(executor.map, wait_for_the_gate, range(1, 21))
        try:
            for workers in (1, 2):
                cluster.scale(workers)
                wait_for(lambda: len(cluster.scheduler.tasks) == 6 * workers)  # noqa: B023
        finally:
            Event("gate", client).set()
        assert answers.result() == list(range(1, 21))


def test_a_dask_cluster_gives_the_local_tables_although_a_worker_is_killed(built, project, tmp_path):
    with contextlib.ExitStack() as stack:
        address, client = stack.enter_context(dask_cluster(tmp_path))
        process_ids = client.run(os.getpid)

        project.configure(f"{PINNED}[executor]\nscheduler = '{address}'\n")
        project.drop("farm/first.csv", built.root / "inbox/farm/first.csv", modified=1_700_000_000)
        run = stack.enter_context(running(WINDHOUSE, "run", "-w", project.root))
        busy = wait_for(lambda: [worker for worker, tasks in client.processing().items() if tasks])
        psutil.Process(process_ids[busy[0]]).kill()
        assert run.wait() == 0
        assert len(client.nthreads()) == 1
    assert_same_tables(tables_of(project), tables_of(built))
