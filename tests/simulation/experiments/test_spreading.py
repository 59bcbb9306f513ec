"""On a real Dask cluster, whose workers are processes on this machine."""

import os
import signal

import numpy as np
import pytest
import xarray as xr

import flpy
from flpy.cli.common.running import local_cluster
from tests.simulation import toy

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, distributed.Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture(scope="module")
def experiment():
    rules = {"multi": None, "own": {"rule": lambda known: np.minimum(0.3, known.ssb / 2000)}}
    factors = {"rule": rules, "landing_obligation": [False, True]}
    return flpy.Experiment(toy.random_study(1), factors, iters=2300, seed=9)


@pytest.fixture(scope="module")
def alone(experiment):
    return experiment.run(threads=1)


def assert_same_bits(results, expected):
    xr.testing.assert_equal(results, expected)
    for name in expected:
        assert results[name].values.tobytes() == expected[name].values.tobytes(), name


def test_a_cluster_gives_the_bits_of_one_process(client, experiment, alone):
    with distributed.get_task_stream(client) as stream:
        assert_same_bits(experiment.run(client=client), alone)
    assert len({task["worker"] for task in stream.data if "project" in task["key"]}) == 2


def test_a_killed_worker_loses_nothing(client, experiment, alone, tmp_path):
    doomed, counts = list(client.run(os.getpid).values()), []

    def kill_a_worker(done):
        counts.append(done)
        if len(counts) in (1, 3):
            os.kill(doomed.pop(), signal.SIGKILL)

    results = flpy.run_to_folder(experiment, tmp_path, client=client, progress=kill_a_worker)
    assert not doomed and sum(counts) == 4 * 2300
    assert_same_bits(results, alone)


def test_an_error_on_a_worker_arrives_as_it_is(client):
    def rule(known):
        return np.full(known.iters, 0.2 if known.iters < 10 else np.nan)

    with pytest.raises(flpy.FlpyError, match="NaN"):
        flpy.Experiment(toy.random_study(1), {"rule": [rule]}).run(50, client=client)


def test_a_worker_with_another_version_is_refused(client, experiment, monkeypatch):
    monkeypatch.setattr("flpy.simulation.results.dataset.__version__", "0.0.1")
    with pytest.raises(flpy.FlpyError, match=r"a worker's flpy_version is .* is 0\.0\.1"):
        experiment.run(5, client=client)
