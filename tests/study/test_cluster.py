"""The same numbers in one process, in two, and on a Dask cluster on loopback."""

import os
import signal
import sys
from types import ModuleType

import pandas as pd
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

import pagjit
from pagjit.study import jobs

DATA = pagjit.simulate(15, 4, 3, 500).data


@pytest.fixture(scope="module")
def expected():
    return pagjit.bootstrap(DATA, resamples=40, n_jobs=1).frequencies


@pytest.fixture(scope="module")
def client(expected):  # after `expected`, so that the workers find the kernels compiled
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster, Client(cluster) as connected:
        yield connected


def on_cluster(client):
    return pagjit.bootstrap(DATA, resamples=40, scheduler=client.scheduler.address).frequencies


def test_two_jobs(expected):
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
    monkeypatch.setattr(jobs, "_WORKER_SECONDS", 0.2)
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
