"""A real dask cluster, of separate processes on the loopback address."""

import os
import socket

import numpy as np
import pytest

import mse
from mse.runner.journal import Journal
from tests.runner.test_folders import contents
from tests.toy import toy_frames, toy_study

distributed = pytest.importorskip("distributed", reason="needs the 'cluster' extra")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            host="127.0.0.1",
            n_workers=2,
            threads_per_worker=1,
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def study():
    grid = {"aggregate_cv": np.linspace(0, 0.3, 20)}
    output = {"fans": [0, 1], "trajectories": [2]}
    return toy_study(toy_frames(300), model={"covariation": "groups"}, grid=grid, output=output)


def test_results_equal_a_local_runs_and_inputs_go_once_to_each_worker(
    client, study, tmp_path, monkeypatch
):
    sent = []
    monkeypatch.setattr(
        mse.Study, "__getstate__", lambda self: sent.append(1) or vars(self), raising=False
    )
    mse.run_study(study, tmp_path / "cluster", scheduler=client.scheduler.address)
    mse.run_study(study, tmp_path / "local")
    assert contents(tmp_path / "cluster") == contents(tmp_path / "local")
    assert 1 <= len(sent) <= 2  # dask may pickle it a second time, to check it
    plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    assert not [name for names in plugins.values() for name in names if name.startswith("mse")]


def test_results_are_the_same_when_a_worker_dies_midway(client, study, tmp_path, monkeypatch):
    victim = min(client.run(os.getpid).values())
    real = Journal.append

    def append(self, part):
        if part.first_scenario == 5:
            os.kill(victim, 9)
        real(self, part)

    mse.run_study(study, tmp_path / "local")
    monkeypatch.setattr(Journal, "append", append)
    mse.run_study(study, tmp_path / "cluster", scheduler=client.scheduler.address)
    assert contents(tmp_path / "cluster") == contents(tmp_path / "local")
    client.wait_for_workers(2, timeout=120)
    assert victim not in client.run(os.getpid).values()


def test_an_address_with_no_scheduler(study, tmp_path, monkeypatch):
    monkeypatch.setattr("mse.runner.cluster._CONNECT_SECONDS", 0.3)
    with socket.socket() as own:  # ours, and not listening
        own.bind(("127.0.0.1", 0))
        with pytest.raises(mse.InputError, match="no dask scheduler answers"):
            mse.run_study(study, tmp_path, scheduler=f"tcp://127.0.0.1:{own.getsockname()[1]}")
    assert not (tmp_path / ".unfinished").exists()
