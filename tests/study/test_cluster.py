"""The same numbers in one process, in two, and on a Dask cluster on loopback."""

import os
import signal
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import ModuleType

import dask
import pandas as pd
import pytest
from distributed import Client, Future, LocalCluster, WorkerPlugin

import pagjit
from pagjit.analysis import resampling
from pagjit.parallel import cluster as clusters

DATA = pagjit.simulate(15, 4, 3, 500).data
TINY = {"measured": 5, "degree": 2, "latents": 0, "runs": 1}


@pytest.fixture(scope="module")
def expected():
    return pagjit.bootstrap(DATA, resamples=40, n_jobs=1).frequencies


@pytest.fixture(scope="module")
def client(expected):  # after `expected`, so that the workers find the kernels compiled
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),  # each costs a restart
        LocalCluster(n_workers=2, **options) as cluster,
        Client(cluster) as connected,
    ):
        yield connected


def on_cluster(client):
    return pagjit.bootstrap(DATA, resamples=40, scheduler=client.scheduler.address).frequencies


def in_this_process(threads):
    """A cluster that starts at once, for tests that kill no process."""
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    return LocalCluster(n_workers=1, threads_per_worker=threads, processes=False, **options)


def deadly_at(rows, tester=os.getpid()):  # noqa: B008
    def search(data):
        if len(data) == rows and os.getpid() != tester:
            os.kill(os.getpid(), signal.SIGKILL)
        return pagjit.Graph.from_edges([], data.columns)

    return {"deadly": search}


@pytest.mark.parametrize("threads_for", [0, 1000])
def test_two_jobs(expected, monkeypatch, threads_for):
    monkeypatch.setattr(resampling, "_SEARCHES_FOR_THREADS", threads_for)
    assert pagjit.bootstrap(DATA, resamples=40, n_jobs=2).frequencies.equals(expected)


def test_bootstrap_on_a_cluster(client, expected):
    assert on_cluster(client).equals(expected)
    done = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert len(done) == 2
    assert min(done.values()) > 0


def test_compare_on_a_cluster(client):
    study = {"algorithms": ["fcit", "lv_dumb"], "measured": 10, "runs": 3}
    there = pagjit.compare(**study, scheduler=client.scheduler.address)
    here = pagjit.compare(**study, n_jobs=1)
    pd.testing.assert_frame_equal(*(each.drop(columns="cpu_seconds") for each in (here, there)))


def test_an_algorithm_that_the_workers_cannot_import(client, monkeypatch):
    module = ModuleType("only_here")
    exec("def search(data): pass", vars(module))
    monkeypatch.setitem(sys.modules, "only_here", module)
    with pytest.raises(pagjit.InputError, match=r"worker cannot load.*only_here"):
        pagjit.compare([module.search], runs=1, scheduler=client.scheduler.address)


def test_a_scheduler_without_workers(monkeypatch):
    monkeypatch.setattr(clusters, "_WORKER_SECONDS", 0.2)
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        pytest.raises(pagjit.InputError, match="no workers"),
    ):
        pagjit.bootstrap(DATA, scheduler=cluster.scheduler_address)


def test_a_worker_that_is_killed_part_way(client, expected):
    victim = min(client.run(os.getpid).values())

    class Killer(WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing"
            if self.started == 2 and os.getpid() == victim:
                os.kill(victim, signal.SIGKILL)

    client.register_plugin(Killer())
    assert on_cluster(client).equals(expected)
    assert victim not in client.run(os.getpid).values()


@pytest.mark.parametrize("where", ["cluster", "processes"])
def test_a_run_that_always_kills_its_worker_is_named_and_the_rest_are_kept(
    request, tmp_path, where
):
    how, path = {"n_jobs": 2}, tmp_path / "runs.csv"
    if where == "cluster":
        how = {"scheduler": request.getfixturevalue("client").scheduler.address}
    with pytest.raises(pagjit.InputError, match=r"worker died in run 0 of 'deadly'.*n=40, seed="):
        pagjit.compare(deadly_at(40), n=[10, 20, 30, 40], out=path, **TINY, **how)
    assert pd.read_csv(path)["n"].tolist() == [10, 20, 30]


def test_one_worker_thread_in_all_still_does_the_work():
    with in_this_process(threads=1) as cluster:
        pagjit.compare("fci", n=[50, 60], **TINY, n_jobs=1, scheduler=cluster.scheduler_address)
        assert cluster.workers[0].state.executed_count == 2


def test_a_runs_time_leaves_out_its_neighbours():
    def idle_or_busy(data):
        began = time.thread_time()
        while len(data) == 10 and time.thread_time() - began < 0.3:
            pass
        time.sleep(0.6 if len(data) == 20 else 0)
        return pagjit.Graph.from_edges([], data.columns)

    with in_this_process(threads=2) as cluster:
        table = pagjit.compare(
            idle_or_busy, n=[10, 20], **TINY, scheduler=cluster.scheduler_address
        )
    busy, idle = table["cpu_seconds"]
    assert idle < busy / 5


@pytest.mark.parametrize(("lost", "message"), [("scheduler", "was lost"), ("workers", "have died")])
def test_a_lost_cluster_is_named_and_the_finished_rows_are_kept(
    tmp_path, monkeypatch, lost, message
):
    monkeypatch.setattr(clusters, "_WORKER_SECONDS", 1)
    monkeypatch.setattr(clusters, "_CONNECT_SECONDS", 3)
    path = tmp_path / "runs.csv"

    def slow(data):
        time.sleep(0.1)
        return pagjit.Graph.from_edges([], data.columns)

    impatient = dask.config.set({"distributed.comm.timeouts.connect": "3s"})
    with impatient, in_this_process(threads=1) as cluster, ThreadPoolExecutor() as aside:
        design = TINY | {"runs": 1000, "out": path, "scheduler": cluster.scheduler_address}
        study = aside.submit(pagjit.compare, slow, **design)
        while not path.exists() and not study.done():
            time.sleep(0.05)
        if lost == "scheduler":
            cluster.sync(cluster.scheduler.close)
        else:
            cluster.scale(0)
        with pytest.raises(pagjit.InputError, match=f"{message}.* In hand: run"):
            study.result()
    assert len(pd.read_csv(path)) >= 1


def test_a_scheduler_that_goes_while_a_value_is_on_its_way(monkeypatch):
    def cut_off(*_):
        raise ConnectionResetError

    monkeypatch.setattr(Future, "result", cut_off)
    with in_this_process(threads=1) as cluster, pytest.raises(pagjit.InputError, match="was lost"):
        pagjit.compare("fci", **TINY, scheduler=cluster.scheduler_address)
