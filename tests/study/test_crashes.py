import json
import os
import subprocess
import sys

import pytest

from tests.conftest import ROOT


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    command = [sys.executable, "-m", "tests.study.crashes", tmp_path_factory.mktemp("crashes")]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return json.loads(subprocess.check_output(command, cwd=ROOT, env=environment, timeout=600))


def test_a_kill_at_twenty_points_harms_nothing_and_the_rerun_equals_an_unbroken_run(report):
    assert len(report["killed"]) == 20
    for point, seen in report["killed"].items():
        assert (seen["status"], seen["whole"], seen["restored"], seen["same"]) == (-9, True, True, True), point
        assert seen["untouched"] or int(point) > report["swap"]


def test_a_killed_run_resumes_from_its_finished_blocks(report):
    redone = [seen["converted"] for seen in report["killed"].values()]
    assert redone == sorted(redone, reverse=True)
    assert redone[-1] == 0
    assert len(set(redone)) > 3


def test_a_full_disk_is_one_clear_error_and_harms_nothing(report):
    assert len(report["full"]) == 7
    for seen in report["full"]:
        assert (seen["status"], seen["untouched"], seen["same"]) == (1, True, True)
