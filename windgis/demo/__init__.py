"""The packaged Greek study and its simulated weather."""

from windgis.demo.folder import prepare

__all__ = ["prepare"]
