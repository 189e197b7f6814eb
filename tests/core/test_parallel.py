import _thread
import itertools
import os
import signal
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from threadpoolctl import threadpool_info

from gfisher_core import InputError
from gfisher_core.parallel import cluster as settings
from gfisher_core.parallel import one_thread
from gfisher_core.parallel.workers import _interrupts_held, run_tasks


@pytest.mark.parametrize("workers", [1, 2])
def test_each_result_comes_with_the_index_of_its_task(workers):
    assert dict(run_tasks(abs, range(0, -20, -1), workers=workers)) == {i: i for i in range(20)}
    assert list(run_tasks(abs, [], workers=workers)) == []


@pytest.mark.parametrize("workers", [1, 2])
def test_blas_runs_on_one_thread_and_is_restored(workers):
    def threads(_):
        import numpy  # noqa: F401

        return {library["num_threads"] for library in threadpool_info()}

    before = threadpool_info()
    assert [found for _, found in run_tasks(threads, range(3), workers=workers)] == [{1}] * 3
    assert threadpool_info() == before


def test_any_thread_may_set_the_limit_and_any_may_lift_it():
    def blas_threads():
        return {library["num_threads"] for library in threadpool_info() if library["user_api"] == "blas"}

    before, first, second = blas_threads(), one_thread(), one_thread()
    with ThreadPoolExecutor(1) as visitor:
        with one_thread():
            pass
        visitor.submit(first.__enter__).result()
        assert blas_threads() == {1}
        with second:
            visitor.submit(first.__exit__, None, None, None).result()
            assert blas_threads() == {1}
        assert blas_threads() == before


def test_tasks_are_read_lazily_and_closing_ends_the_workers():
    endless = itertools.count()
    run = run_tasks(lambda task: time.sleep(600) if task else os.getpid(), endless, workers=2)
    _, worker = next(run)
    run.close()
    assert next(endless) <= 5
    assert worker != os.getpid() and not psutil.pid_exists(worker)


def test_stopping_one_run_leaves_another_alone():
    other = run_tasks(lambda task: time.sleep(0.02) or task, range(40), workers=2)
    found = [next(other)]

    def visitor():
        run = run_tasks(abs, itertools.count(), workers=2)
        next(run)
        run.close()

    thread = threading.Thread(target=visitor)
    thread.start()
    thread.join()
    assert sorted([*found, *other]) == [(i, i) for i in range(40)]


def test_a_run_that_ends_just_after_sending_a_task_stops_quietly(monkeypatch):
    from joblib.externals.loky.process_executor import _ExecutorManagerThread as Manager

    # A slow pool thread learns of the task and of the end together, as it can on a busy machine.
    look = Manager.wait_result_broken_or_wakeup
    monkeypatch.setattr(
        Manager, "wait_result_broken_or_wakeup", lambda self: (look(self), time.sleep(0.1))[0]
    )
    crashes = []
    monkeypatch.setattr(threading, "excepthook", crashes.append)

    def tasks():
        yield from (0, 1)
        time.sleep(0.03)
        yield 2
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        list(run_tasks(abs, tasks(), workers=2))
    assert crashes == []


def test_an_interrupt_waits_until_a_task_has_been_sent():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    steps = []
    try:
        with pytest.raises(KeyboardInterrupt), _interrupts_held():
            _thread.interrupt_main()  # As when the system hands the signal to another thread.
            time.sleep(0.01)
            steps.append("sent")
        assert steps == ["sent"] and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_failure_is_raised_and_the_next_run_works():
    with pytest.raises(ZeroDivisionError):
        list(run_tasks(lambda task: 1 / task, [1, 0, 2], workers=2))
    with pytest.raises(InputError, match="worker process died"):
        list(run_tasks(os._exit, [1, 1], workers=2))
    assert dict(run_tasks(abs, [-1, -2], workers=2)) == {0: 1, 1: 2}


def test_an_absent_scheduler_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(settings, "CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        with pytest.raises(InputError, match=f"No Dask scheduler answers at {address}"):
            list(run_tasks(abs, [1], scheduler=address))


@pytest.mark.slow
def test_a_scheduler_without_workers_is_reported(monkeypatch, tmp_path):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(settings, "FIRST_WORKER_SECONDS", 0.3)
    monkeypatch.setattr(settings, "NEXT_WORKER_SECONDS", 0.4)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": str(tmp_path)}
    with distributed.LocalCluster(
        n_workers=0, threads_per_worker=1, processes=False, protocol="tcp", **options
    ) as cluster:
        with pytest.raises(InputError, match=r"no workers for 0\.3 seconds"):
            list(run_tasks(abs, [1], scheduler=cluster.scheduler_address))
        cluster.scale(1)
        cluster.wait_for_workers(1)
        run = run_tasks(abs, itertools.count(), scheduler=cluster.scheduler_address)
        next(run)
        cluster.scale(0)
        with pytest.raises(InputError, match=r"no workers for 0\.4 seconds"):
            list(itertools.islice(run, 5000))
