"""The client against stand-in commands. tests/qgis runs it against the real one."""

import json
import sys
from pathlib import Path

import psutil
import pytest

from qgis_plugin.engine import client, installer, process
from qgis_plugin.engine.process import Listener
from qgis_plugin.errors import CanceledError, EngineMissingError, PluginError
from qgis_plugin.package import VERSION


def program(path, code):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.with_suffix(".py").write_text(f"import json, os, sys, time\n{code}\n")
    path.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$0.py" "$@"\n')
    path.chmod(0o755)
    return path


def test_arguments_reach_the_child_as_they_are(tmp_path):
    echo = program(tmp_path / "Αιολικά πάρκα" / "windgis", "print(json.dumps(sys.argv[1:]))")
    awkward = ["Χίος 2024", "$HOME; `date`", '"quoted"', "*"]
    assert client.Engine(echo, VERSION).ask(*awkward) == [*awkward, "--json"]


def test_progress_warnings_and_stray_lines_each_go_their_way(tmp_path):
    events = [
        {"event": "progress", "stage": "land", "fraction": 0.25, "message": ""},
        {"event": "warning", "message": "Χίος has gaps"},
        {"event": "from a later version"},
    ]
    lines = [*map(json.dumps, events), "a library's remark", "12"]
    engine = client.Engine(program(tmp_path / "windgis", f"print(*{lines!r}, sep='\\n')"), VERSION)
    progress, log, warnings = [], [], []
    engine.run(["demo"], tmp_path, Listener(lambda *heard: progress.append(heard), log.append, warnings.append))
    assert (progress, warnings, log) == ([(0.25, "land")], ["Χίος has gaps"], ["a library's remark", "12"])


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("print(json.dumps({'event': 'error', 'message': 'No wind in a.nc.'})); sys.exit(2)", r"^No wind in a\.nc\.$"),
        ("print('Error: bad key', file=sys.stderr); sys.exit(2)", "^bad key$"),
        ("raise MemoryError('too big')", "^The engine failed with exit code 1: MemoryError: too big$"),
        ("os.kill(os.getpid(), 9)", "Lack of memory"),
    ],
)
def test_a_failure_is_one_readable_message(tmp_path, code, message):
    with pytest.raises(PluginError, match=message):
        client.Engine(program(tmp_path / "windgis", code), VERSION).run(["demo"], tmp_path, Listener())


def test_a_flood_on_standard_error_does_not_block_the_child(tmp_path):
    ended = process.run(
        [program(tmp_path / "loud", "sys.stderr.write('x' * 999 + '\\n' * 1) \n" * 300 + "print('end')")]
    )
    assert (len(ended.errors), ended.output) == (300, ["end"])


def test_cancel_ends_a_child_that_ignores_the_request_and_its_own_child(tmp_path, monkeypatch):
    monkeypatch.setattr(process, "GRACE_SECONDS", 0.1)
    code = "import signal; signal.signal(15, signal.SIG_IGN); os.fork(); os.write(1, b'%d\\n' % os.getpid())"
    children = []
    with pytest.raises(CanceledError):
        process.run(
            [program(tmp_path / "stubborn", f"{code}; time.sleep(60)")],
            Listener(canceled=lambda: len(children) == 2),
            on_output=lambda line: children.append(psutil.Process(int(line))),
        )
    _, alive = psutil.wait_procs(children, timeout=2)
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)


def test_a_silent_program_times_out(tmp_path):
    with pytest.raises(PluginError, match="did not answer"):
        process.run([program(tmp_path / "silent", "time.sleep(60)")], timeout=0.2)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("print('windgis 0.0.9')", f"version 0.0.9, but this plugin needs {VERSION}"),
        ("print('Python 3.12.1')", "is not the windgis engine"),
        ("import numpy_is_gone", "does not work.*numpy_is_gone"),
    ],
)
def test_an_unusable_engine_is_refused_with_the_reason(tmp_path, code, message):
    with pytest.raises(EngineMissingError, match=message):
        client.connect(program(tmp_path / "windgis", code))


def test_the_setting_wins_then_the_private_engine_then_the_path(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("PATH", str(tmp_path / "path"))
    private = tmp_path / "private"
    with pytest.raises(EngineMissingError, match="not installed yet"):
        client.find("", private)
    on_path = program(tmp_path / "path" / "windgis", "print('windgis 12.0.0')")
    program(private / "bin" / "windgis", "print('windgis 0.0.1')")
    assert client.find("", private).path == on_path
    ours = program(private / "bin" / "windgis", f"print('windgis {VERSION}')")
    assert client.find("", private).path == ours
    assert client.find(str(on_path), private).version == "12.0.0"
    with pytest.raises(EngineMissingError, match="cannot be started"):
        client.find(str(tmp_path / "gone"), private)


def test_the_probe_knows_a_real_python_from_other_programs(tmp_path):
    python = installer.probe(Path(sys.executable), Listener())
    assert python.version == "{}.{}".format(*sys.version_info)
    assert installer.probe(program(tmp_path / "python", "sys.exit(9009 % 256)"), Listener()) is None


def test_a_failed_install_says_what_to_do_and_keeps_the_old_engine(tmp_path):
    old = program(tmp_path / "engine" / "bin" / "windgis", f"print('windgis {VERSION}')")
    too_old = program(tmp_path / "python", "print('3.9 ensurepip')")
    with pytest.raises(PluginError, match=r"needs Python 3\.11 to 3\.13.*python\.org"):
        installer.install(tmp_path, tmp_path / "engine", [tmp_path / "absent", too_old], Listener())
    assert client.connect(old).version == VERSION


def test_with_only_an_old_python_uv_is_asked_for_a_newer_one(tmp_path):
    """QGIS for macOS, and older ones for Windows, bring Python 3.9."""
    made = tmp_path / "made"
    program(made / "bin" / "windgis", f"print('windgis {VERSION}')")
    program(made / "bin" / "python", "print('pip', *sys.argv[-1:], os.getcwd())")
    program(tmp_path / "tools" / "bin" / "uv", f"print('uv', *sys.argv[1:-1]); os.rename({str(made)!r}, sys.argv[-1])")
    fetch = f"os.rename({str(tmp_path / 'tools')!r}, sys.argv[sys.argv.index('--target') + 1])"
    old = program(tmp_path / "python", f"print('3.9 ensurepip pip') if sys.argv[1] == '-c' else {fetch}")
    log = []
    engine = installer.install(tmp_path, tmp_path / "private" / "engine", [old], Listener(log=log.append))
    assert engine.path == tmp_path / "private" / "engine" / "bin" / "windgis"
    assert log[-2:] == ["uv venv --no-project --seed --python >=3.11,<=3.13.99", f"pip .[grib] {tmp_path}"]
