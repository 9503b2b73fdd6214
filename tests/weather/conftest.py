import pytest


@pytest.fixture
def sites_only(monkeypatch):
    """Studies write only sites.gpkg and the summary: charts and pages would take most of these tests' time."""
    from windgis.study import running

    every = running.jobs
    wanted = ("sites.gpkg", "summary.json")
    monkeypatch.setattr(running, "jobs", lambda *given: [job for job in every(*given) if job.label in wanted])
