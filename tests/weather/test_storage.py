"""However the values are stored, any block of them reads the same."""

import gzip
import pickle
import zipfile
from concurrent.futures import ThreadPoolExecutor

import netCDF4
import numpy as np
import psutil
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from tests.weather.files import assert_same_wind, components, opened, read, save, wind
from windgis.model.errors import InputError
from windgis.sources import archives, limits
from windgis.sources.weather import band

PACKED = {"dtype": "int16", "scale_factor": 0.001, "add_offset": 15.0, "_FillValue": -32767}
STORAGE = {
    "classic": {"format": "NETCDF3_CLASSIC"},
    "classic records": {"format": "NETCDF3_64BIT", "unlimited_dims": ["time"], "encoding": {"ws100": PACKED}},
    "64-bit data": {"format": "NETCDF3_64BIT_DATA", "unlimited_dims": ["time"], "engine": "netcdf4"},
    "contiguous": {},
    "doubles": {"encoding": {"ws100": {"dtype": "float64", "_FillValue": 1e20}}},
    "deflated": {"encoding": {"ws100": {"zlib": True, "shuffle": False, "chunksizes": (30, 9, 11)}}},
    "shuffled": {"encoding": {"ws100": {"zlib": True, "shuffle": True, "chunksizes": (30, 9, 11)}}},
    "packed chunks": {"encoding": {"ws100": PACKED | {"zlib": True, "chunksizes": (40, 15, 11)}}},
    "tiny chunks": {"encoding": {"ws100": {"zlib": True, "chunksizes": (7, 5, 5)}}},
    "checksummed": {"encoding": {"ws100": {"fletcher32": True, "chunksizes": (30, 9, 11)}}},
}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("storage")
    dataset = wind(lon=np.arange(23) / 4, lat=40 + np.arange(17) / 4, times=70)
    dataset["ws100"][5:9, 3, 4] = np.nan
    paths = {name: save(dataset, folder / f"{name}.nc", **options) for name, options in STORAGE.items()}
    paths["time last"] = save(dataset.transpose("lon", "lat", "time"), folder / "last.nc")
    for version in (2, 3):
        paths[f"zarr {version}"] = folder / f"{version}.zarr"
        encoding = {"ws100": PACKED | {"chunks": (30, 9, 11)}}
        dataset.to_zarr(paths[f"zarr {version}"], zarr_format=version, encoding=encoding, consolidated=False)
    sources = {name: pickle.loads(pickle.dumps(opened(path)[0])) for name, path in paths.items()}
    return paths, sources, dataset["ws100"].to_numpy()[:, ::-1].reshape(70, -1)


@given(st.integers(0, 69), st.integers(0, 70), st.sets(st.integers(0, 390), min_size=1) | st.just(range(391)))
def test_any_block_of_any_storage_matches_the_array(stored, start, length, cells):
    _, sources, expected = stored
    steps, cells = slice(start, start + length), np.array(sorted(cells))
    for name, source in sources.items():
        block = source.read(source.fields[0], steps, cells)
        assert block.dtype == np.float32 and block.flags.c_contiguous and block.flags.writeable, name
        np.testing.assert_allclose(block, expected[steps][:, cells], atol=6e-4, err_msg=name)


def test_threads_read_the_same_and_leave_no_file_open(stored):
    _, sources, expected = stored
    before = len(psutil.Process().open_files())
    with ThreadPoolExecutor(8) as pool:
        for block in pool.map(read, list(sources.values()) * 4):
            np.testing.assert_allclose(block, expected, atol=6e-4)
    assert len(psutil.Process().open_files()) <= before


def test_scattered_cells_are_read_in_pieces(stored, monkeypatch):
    monkeypatch.setattr(band, "_WINDOW_VALUES", 2000)
    _, sources, expected = stored
    for source in sources.values():
        block = source.read(source.fields[0], slice(3, 68), np.array([0, 390]))
        np.testing.assert_allclose(block, expected[3:68, [0, 390]], atol=6e-4)


def test_blocks_follow_the_chunks(stored):
    source = stored[1]["shuffled"]
    assert source.time_chunks().tolist() == [0, 30, 60]
    assert sorted(np.unique(source.tiles(np.arange(391)), return_counts=True)[1]) == [8, 9, 88, 88, 99, 99]


def test_writing_to_a_block_changes_neither_the_file_nor_the_next_read(tmp_path):
    dataset = wind()
    source, _ = opened(save(dataset, tmp_path / "a.nc"))
    read(source)[:] = 0
    assert_same_wind(source, dataset)


@pytest.mark.parametrize("name", ["classic", "classic records", "64-bit data", "contiguous", "shuffled"])
@pytest.mark.parametrize("share", [0.002, 0.5, 0.999])
def test_a_cut_file_is_refused(stored, tmp_path, name, share):
    content = stored[0][name].read_bytes()
    (tmp_path / "cut.nc").write_bytes(content[: int(len(content) * share)])
    with pytest.raises(InputError, match=r"cut\.nc is cut short or damaged"):
        opened(tmp_path / "cut.nc")


@pytest.mark.parametrize("encoding", [{}, {"ws100": PACKED}])
def test_a_file_of_full_length_that_ends_in_zeros_is_refused(tmp_path, encoding):
    dataset = wind(times=1000)
    path = save(
        xr.Dataset(coords=dataset.coords).merge(dataset), tmp_path / "a.nc", format="NETCDF3_CLASSIC", encoding=encoding
    )
    path.write_bytes(path.read_bytes()[:-8000] + bytes(8000))
    with pytest.raises(InputError, match="ends in zeros"):
        opened(path)


def test_a_damaged_chunk_is_an_error_and_not_a_number(stored, tmp_path):
    content = bytearray(stored[0]["shuffled"].read_bytes())
    content[len(content) // 2 : len(content) // 2 + 200] = bytes(200)
    (tmp_path / "bad.nc").write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        read(opened(tmp_path / "bad.nc")[0])


@pytest.mark.parametrize("chunks", [None, (24, 10, 10)])
def test_steps_that_were_never_written_are_missing(tmp_path, chunks):
    path = save(wind(lon=np.arange(10), lat=np.arange(10)).drop_vars("ws100"), tmp_path / "a.nc")
    with netCDF4.Dataset(path, "a") as file:
        variable = file.createVariable("ws100", "f4", ("time", "lat", "lon"), chunksizes=chunks)
        variable.units = "m/s"
        variable[:20] = 7
    values = read(opened(path)[0])
    assert (values[:20] == 7).all() and np.isnan(values[20:]).all()


def test_unsigned_bytes(tmp_path):
    dataset = wind()
    codes = np.round(dataset["ws100"].to_numpy() * 10).clip(0, 254).astype(np.uint8)
    codes[0, 0, 0] = 255
    attrs = {"units": "m/s", "scale_factor": 0.1, "_Unsigned": "true", "missing_value": np.int8(-1)}
    dataset["ws100"] = (dataset["ws100"].dims, codes.view(np.int8), attrs)
    source, _ = opened(save(dataset, tmp_path / "a.nc", format="NETCDF3_CLASSIC"))
    np.testing.assert_allclose(read(source), np.where(codes == 255, np.nan, codes / 10).reshape(48, -1), atol=1e-5)


def test_packed_files_are_each_decoded_with_their_own_scale(tmp_path):
    dataset = wind()
    paths = [
        save(dataset.isel(time=part), tmp_path / f"{scale}.nc", encoding={"ws100": PACKED | {"scale_factor": scale}})
        for part, scale in ((slice(24, None), 0.001), (slice(24), 0.0006))
    ]
    assert_same_wind(opened(paths)[0], dataset, atol=6e-4)


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("WINDGIS_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_a_zip_named_nc_is_unpacked_and_its_members_are_merged(tmp_path, cache):
    dataset = wind()
    with zipfile.ZipFile(tmp_path / "download.nc", "w") as archive:
        for name in ("u100", "v100"):
            archive.write(save(components(dataset)[[name]], tmp_path / "part.nc"), f"data\\{name}.nc")
        archive.writestr("README.txt", "notes")
        archive.writestr("__MACOSX/._u100.nc", b"\x00\x05")
    assert_same_wind(opened(tmp_path / "download.nc")[0], dataset)
    assert archives.unpack(tmp_path / "download.nc") == archives.unpack(tmp_path / "download.nc")


def test_gzipped_netcdf_and_zipped_zarr(tmp_path, cache):
    dataset = wind()
    (tmp_path / "a.nc.gz").write_bytes(gzip.compress(save(dataset, tmp_path / "a.nc").read_bytes()))
    assert_same_wind(opened(tmp_path / "a.nc.gz")[0], dataset)
    dataset.to_zarr(tmp_path / "a.zarr", consolidated=False)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for path in (tmp_path / "a.zarr").rglob("*"):
            archive.write(path, path.relative_to(tmp_path))
    assert_same_wind(opened(tmp_path / "a.zip")[0], dataset)


@pytest.mark.parametrize("name", ["../../../outside.nc", "a\\..\\..\\outside.nc", "{folder}/outside.nc"])
def test_a_zip_member_never_lands_outside(tmp_path, cache, name):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(name.format(folder=tmp_path), "x")
    with pytest.raises(InputError, match="points outside the archive"):
        archives.unpack(tmp_path / "a.zip")
    assert not list(tmp_path.rglob("outside.nc"))


def test_an_archive_past_the_limit_is_refused_before_it_is_unpacked(tmp_path, cache, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.Limit(1000, "bytes when unpacked", ""))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.nc", bytes(1001))
    with pytest.raises(InputError, match="1,001 bytes when unpacked; the limit is 1,000"):
        archives.unpack(tmp_path / "a.zip")
    assert not list(cache.rglob("*.nc"))


@pytest.mark.parametrize(("sizes", "what"), [((1, 9000, 9000), "cells"), ((20_000_000, 1, 1), "time steps")])
def test_a_file_past_a_limit_is_refused_without_reading_it(tmp_path, sizes, what):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        for name, size in zip(("time", "lat", "lon"), sizes, strict=True):
            file.createDimension(name, size)
            file.createVariable(name, "f4", (name,), zlib=True)
        file["time"].units, file["time"][0] = "hours since 2000-01-01", 0
        file.createVariable("u100", "f4", ("time", "lat", "lon"), zlib=True)
    with pytest.raises(InputError, match=f"{what}.*the limit is"):
        opened(tmp_path / "a.nc")


def test_a_file_can_declare_itself_simulated(tmp_path):
    assert not opened(save(wind(), tmp_path / "a.nc"))[0].simulated
    for mark in ("true", 1):
        assert opened(save(wind().assign_attrs(simulated=mark), tmp_path / "a.nc"))[0].simulated
