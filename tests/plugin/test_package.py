import ast
import configparser
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from qgis_plugin import build
from windgis.version import __version__

SOURCES = sorted((build.ROOT / "qgis_plugin").rglob("*.py"))
NEWER_THAN_3_9 = {"tomllib"}


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    command = [sys.executable, "-S", build.ROOT / "qgis_plugin" / "build.py", tmp_path_factory.mktemp("dist")]
    with zipfile.ZipFile(subprocess.check_output(command, text=True).strip()) as opened:
        yield opened


def test_the_zip_meets_the_rules_of_the_plugin_repository(archive):
    names = archive.namelist()
    (top,) = {name.split("/")[0] for name in names}
    assert top.isidentifier() and top != "windgis"
    assert Path(archive.filename).stat().st_size < 25e6
    assert not [name for name in names if "__pycache__" in name or name.endswith((".so", ".dll", ".exe", ".pyc"))]
    metadata = configparser.ConfigParser()
    metadata.read_string(archive.read(f"{top}/metadata.txt").decode())
    general = metadata["general"]
    required = "name description version qgisMinimumVersion author email about tracker repository homepage"
    assert all(general[key] for key in required.split())
    assert (general["version"], general["qgisMaximumVersion"]) == (__version__, "4.99")
    assert {f"{top}/{name}" for name in ("__init__.py", "LICENSE", general["icon"])} <= set(names)
    assert f"{top}/build.py" not in names


def test_the_zip_carries_an_engine_that_starts(archive, tmp_path):
    archive.extractall(tmp_path)
    code = (
        "from windgis_qgis import package; import sys; sys.path.insert(0, str(package.ENGINE_SOURCE));"
        "import windgis.version as version; print(version.__file__, package.VERSION)"
    )
    source = tmp_path / build.TOP / "engine_source"
    answer = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert answer.split() == [str(source / "windgis" / "version.py"), __version__]
    assert all((source / name).is_file() for name in ("pyproject.toml", "README.md", "LICENSE"))


def test_the_plugin_is_python_3_9_with_only_the_standard_library_and_qgis():
    imported = set()
    for path in SOURCES:
        text = path.read_text(encoding="utf-8")
        assert "shell=True" not in text
        for node in ast.walk(ast.parse(text, feature_version=(3, 9))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert imported - (sys.stdlib_module_names - NEWER_THAN_3_9) == {"qgis"}
