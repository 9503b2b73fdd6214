from pathlib import PurePosixPath, PureWindowsPath

from qgis_plugin.engine.system import System

WINDOWS = System(
    "win32",
    {
        "PATH": r'C:\QGIS 3.34\bin;"C:\Tools\venv\Scripts";.;C:\Users\Ελένη\AppData\Local\Microsoft\WindowsApps',
        "LOCALAPPDATA": r"C:\Users\Ελένη\AppData\Local",
        "PROGRAMFILES": r"C:\Program Files",
        "USERPROFILE": r"C:\Users\Ελένη",
    },
    executable=r"C:\QGIS 3.34\bin\qgis-ltr-bin.exe",
    prefix=r"C:\QGIS 3.34\apps\Python312",
)
MAC = System(
    "darwin",
    {"PATH": "/usr/bin:/bin", "HOME": "/Users/eleni"},
    executable="/Applications/QGIS.app/Contents/MacOS/QGIS",
    prefix="/Applications/QGIS.app/Contents/Frameworks/Python.framework/Versions/3.9",
)


def test_on_windows_python_org_comes_first_and_qgis_own_python_last():
    found = WINDOWS.interpreters()
    assert found[0] == PureWindowsPath(r"C:\Users\Ελένη\AppData\Local\Programs\Python\Python312\python.exe")
    assert PureWindowsPath(r"C:\Program Files\Python311\python.exe") in found
    assert found[-1] == PureWindowsPath(r"C:\QGIS 3.34\apps\Python312\python.exe")


def test_on_macos_homebrew_is_found_though_the_dock_hides_it():
    found = [str(path) for path in MAC.interpreters()]
    assert found[0] == "/Library/Frameworks/Python.framework/Versions/3.12/bin/python3"
    assert found.index("/opt/homebrew/bin/python3.13") < found.index(
        "/Applications/QGIS.app/Contents/MacOS/bin/python3"
    )


def test_neither_qgis_itself_nor_an_installer_stub_is_taken_for_python():
    for system in (WINDOWS, MAC):
        found = [str(path) for path in system.interpreters()]
        assert system.executable not in found
        assert not any("WindowsApps" in path or path == "/usr/bin/python3" for path in found)


def test_the_private_engine_is_outside_a_roaming_windows_profile():
    environment = WINDOWS.private_environment(r"C:\Users\Ελένη\AppData\Roaming\QGIS\QGIS3\profiles\default")
    assert WINDOWS.program_in(environment, "windgis") == PureWindowsPath(
        r"C:\Users\Ελένη\AppData\Local\windgis\engine\Scripts\windgis.exe"
    )


def test_the_private_engine_is_in_the_profile_on_macos():
    profile = "/Users/eleni/Library/Application Support/QGIS/QGIS3/profiles/default"
    assert MAC.program_in(MAC.private_environment(profile), "windgis") == PurePosixPath(
        profile, "windgis/engine/bin/windgis"
    )


def test_the_path_is_searched_but_not_the_working_folder():
    found = WINDOWS.on_path("windgis")
    assert PureWindowsPath(r"C:\Tools\venv\Scripts\windgis.exe") in found
    assert PureWindowsPath(r"C:\Users\Ελένη\.local\bin\windgis.exe") in found
    assert all(path.is_absolute() for path in found)


def test_the_child_does_not_inherit_what_points_into_qgis():
    ties = "PYTHONHOME PythonPath VIRTUAL_ENV PROJ_LIB PROJ_DATA GDAL_DATA GDAL_DRIVER_PATH QGIS_PREFIX_PATH PIP_TARGET"
    environ = {**dict.fromkeys(ties.split(), "qgis"), "PATH": "/bin", "PIP_CERT": "company.pem"}
    child = System("linux", environ).child_environment()
    assert "qgis" not in child.values()
    assert (child["PATH"], child["PIP_CERT"], child["PYTHONUTF8"]) == ("/bin", "company.pem", "1")
