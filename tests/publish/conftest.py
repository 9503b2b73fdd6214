import functools

import pytest

from tests.publish.browser import chromium
from tests.publish.studies import GRIDS, grid_results, point_results, publish


@pytest.fixture(scope="session")
def published(tmp_path_factory):
    """A function from a case's name to its results and their folder. Each case is written once."""

    @functools.cache
    def case(name):
        if name in GRIDS:
            results = grid_results(GRIDS[name], ("wind", "pv") if name == "geographic" else ("wind",))
        else:
            results = point_results(located=name == "points")
        return results, publish(results, tmp_path_factory.mktemp(name))

    return case


@pytest.fixture(scope="session")
def browser():
    with chromium() as driver:
        yield driver
