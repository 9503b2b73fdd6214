import socket

import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster

import windgis
from tests.study.weather import wind_dataset, write_study
from windgis.model import panel
from windgis.portfolio import screening
from windgis.study import budget, workers
from windgis.study.conversion import blocks
from windgis.study.loading import load_study
from windgis.study.running import run_study

pytestmark = pytest.mark.filterwarnings("ignore::windgis.WindgisWarning")


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    dataset = wind_dataset(days=60, shape=(8, 10), freq="3h")
    dataset["u100"][8:24, 2, 3] = np.nan
    with pytest.MonkeyPatch.context() as patch:
        # Many blocks, strips and working sets, as at full size.
        patch.setattr(blocks, "READ_VALUES", 600)
        patch.setattr(panel, "BLOCK_VALUES", 60 * 16)
        patch.setattr(screening, "WORKING_VALUES", 0)
        patch.setattr(screening, "LEAST_WORKING_SITES", 40)
        yield write_study(tmp_path_factory.mktemp("cluster"), "[portfolio]\nmax_share = 0.2", dataset)


@pytest.fixture(scope="module")
def alone(study):
    return windgis.run(study)


def assert_same(results, expected):
    assert any((results.folder / ".windgis" / "cache").glob("*.zarr"))
    assert results.summary["skipped"] == expected.summary["skipped"]
    for layer in expected.summary["layers"]:
        np.testing.assert_allclose(results.layer(layer["name"]), expected.layer(layer["name"]), rtol=1e-6, atol=1e-6)
    np.testing.assert_allclose(results.table("frontier"), expected.table("frontier"), rtol=1e-6)


def test_a_panel_in_zarr_gives_the_results_of_one_in_memory(study, alone, tmp_path, monkeypatch):
    monkeypatch.setattr(budget, "PANEL_HEADROOM", 1e9)
    assert_same(windgis.run(study, tmp_path), alone)


def test_two_workers_give_the_one_process_results_also_when_one_is_killed(study, alone, tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        assert_same(windgis.run(study, tmp_path / "whole", scheduler=cluster.scheduler_address), alone)
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count > 10).values())
        victims = [psutil.Process(next(iter(cluster.workers.values())).pid)]
        calls = []

        def listener(stage, fraction, message):
            calls.append(stage)
            if calls.count("power") == 4 and victims:
                victims.pop().kill()

        run_study(load_study(study), tmp_path / "killed", (), cluster.scheduler_address, listener)
    assert not victims
    assert_same(windgis.StudyResults(tmp_path / "killed"), alone)


def test_a_scheduler_that_does_not_answer_is_bad_input(study, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.5)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        with pytest.raises(windgis.InputError, match="No dask scheduler answers"):
            windgis.run(study, tmp_path, scheduler=f"tcp://127.0.0.1:{unused.getsockname()[1]}")
