"""Cloud-Optimized GeoTIFFs."""

from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import numpy as np

from windgis.model.arrays import FloatArray
from windgis.publish.catalogue import SIMULATED, Meaning, Raster
from windgis.publish.files import save, strict_json
from windgis.version import __version__


def write_raster(name: str, raster: Raster, meaning: Meaning, settings: dict[str, Any], folder: Path) -> None:
    """Write one float32 band, with NaN as nodata, stamped with its meaning and the settings that made it."""
    import rasterio

    grid, band = raster.grid, raster.filled()
    with rasterio.Env(), rasterio.MemoryFile() as memory:
        with memory.open(
            driver="COG",
            height=grid.height,
            width=grid.width,
            count=1,
            dtype="float32",
            nodata=np.nan,
            crs=grid.crs,
            transform=grid.transform,
            compress="deflate",
            predictor="yes",
            overview_resampling="nearest" if meaning.ramp == "classes" else "average",
        ) as dataset:
            dataset.write(band, 1)
            dataset.set_band_description(1, meaning.title + (" (simulated)" if meaning.simulated else ""))
            dataset.set_band_unit(1, meaning.units)
            dataset.update_tags(**_tags(meaning, settings))
            dataset.update_tags(1, **_statistics(band))
        content = memory.read()
    save(folder, name, content)
    if side_file := _crs_side_file(grid.crs):
        save(folder, f"{name}.aux.xml", side_file)


@cache
def _crs_side_file(crs: str) -> str | None:
    """GeoTIFF has no keys for some systems, such as a rotated pole. GDAL then looks for them in a side file."""
    import rasterio

    cell = {"height": 1, "width": 1, "count": 1, "dtype": "uint8", "transform": rasterio.Affine.scale(2, -2)}
    with rasterio.Env(GDAL_PAM_ENABLED=False), rasterio.MemoryFile() as memory:
        memory.open(driver="GTiff", crs=crs, **cell).close()
        with memory.open() as dataset:
            if dataset.crs is not None:
                return None
    wkt = rasterio.CRS.from_user_input(crs).to_wkt(version="WKT2_2019")
    return f"<PAMDataset>\n  <SRS>{escape(wkt)}</SRS>\n</PAMDataset>\n"


def _tags(meaning: Meaning, settings: dict[str, Any]) -> dict[str, str]:
    description = meaning.description or meaning.title
    tags = {
        "title": meaning.title,
        "description": f"{description} {SIMULATED}" if meaning.simulated else description,
        "units": meaning.units,
        "simulated": strict_json(meaning.simulated),
        "settings": strict_json(settings),
        "TIFFTAG_SOFTWARE": f"windgis {__version__}",
    }
    if meaning.classes:
        tags["classes"] = strict_json(dict(enumerate(meaning.classes, start=1)))
    return tags


def _statistics(band: FloatArray) -> dict[str, float]:
    """With these in the file, a GIS need not scan it, nor leave a side file."""
    known = band[~np.isnan(band)].astype(np.float64)
    if not known.size:
        return {}
    return {
        "STATISTICS_MINIMUM": float(known.min()),
        "STATISTICS_MAXIMUM": float(known.max()),
        "STATISTICS_MEAN": float(known.mean()),
        "STATISTICS_STDDEV": float(known.std()),
        "STATISTICS_VALID_PERCENT": 100 * known.size / band.size,
    }
