import tomllib
import typing
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel

from qgis_plugin.errors import PluginError
from qgis_plugin.study import document, lines, options, toml
from qgis_plugin.study.rules import classes_from
from windgis.study.schema import Study

SCALARS = st.one_of(st.booleans(), st.integers(-(2**63), 2**63 - 1), st.floats(allow_nan=False), st.text())
VALUES = st.recursive(
    SCALARS, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(), inner, max_size=3)
)
OPTIONS = [value for value in vars(options).values() if isinstance(value, options.Option)]


@given(st.dictionaries(st.text(), VALUES, max_size=4))
def test_any_document_reads_back_the_same(content):
    assert tomllib.loads(toml.dumps(content)) == content


def test_lists_of_tables_follow_the_plain_keys_of_their_section():
    study = {"land": {"exclude": [{"source": 'a"\\\x7f\n', "where": {"Τύπος": ["Ζ"]}}, {}], "offshore": False}}
    assert tomllib.loads(toml.dumps(study)) == study


@given(st.dictionaries(st.sampled_from(["a", "b", "where"]), VALUES.filter(lambda value: not isinstance(value, dict))))
def test_other_settings_survive_being_shown_as_lines(table):
    assert lines.from_lines(lines.to_lines({"finance": table}), Path()) == {"finance": table}


@pytest.mark.parametrize(
    ("line", "value"),
    [
        ("k=dmy", "dmy"),
        ("k = Europe/Athens", "Europe/Athens"),
        ("k = 'EPSG:2100'", "EPSG:2100"),
        ("k = 5e-2", 0.05),
        (r'k = "C:\new\tables.csv"', r"C:\new\tables.csv"),
        ('k = { TYPE = ["a = b"], "Ha" = { above = 100 } }', {"TYPE": ["a = b"], "Ha": {"above": 100}}),
    ],
)
def test_settings_can_be_typed_as_the_engine_words_them(line, value):
    assert lines.from_lines(f"# a note\n\n{line}", Path()) == {"k": value}


@pytest.mark.parametrize("text", ["just words", "k = [1, 2", "k = 1\nk.part = 2"])
def test_a_malformed_setting_is_refused(text):
    with pytest.raises(PluginError):
        lines.from_lines(text, Path())


@pytest.mark.parametrize("destination", ["Μελέτη [1]/b.toml", "Μελέτη [1]/results/b.toml", "a/b/c/d/b.toml"])
def test_a_study_saved_elsewhere_means_the_same_to_the_engine(tmp_path, destination):
    home = tmp_path / "Μελέτη [1]"
    for name in ("era5/1.nc", "era5/2.nc", "curve.csv", "land/region.gpkg", "cap.tif", "title"):
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).touch()
    keys = {
        "wind": {"source": "era5/*.nc", "turbine": "curve.csv"},
        "land": {"region": r"land\region.gpkg", "exclude": [{"source": "cap.tif", "where": {"source": "title"}}]},
        "zones": [{"source": "../Μελέτη [1]/land/region.gpkg", "table": "greece-2011"}],
        "portfolio": {"max_share": "cap.tif"},
        "output": {"title": "title"},
    }
    document.save(document.anchored(keys, home), tmp_path / destination)
    saved = tomllib.loads((tmp_path / destination).read_text(encoding="utf-8"))

    def meaning(value, folder):
        study = Study.model_validate(value, context={"folder": folder})
        paths = (*study.wind.source, folder / study.wind.turbine, study.land.region.source, study.zones[0].source)
        rest = (study.zones[0].table, study.land.exclude[0].where, study.output.title)
        return [path.resolve() for path in (*paths, study.portfolio.max_share)], rest

    assert meaning(saved, (tmp_path / destination).parent) == meaning(keys, home)
    assert Path(saved["wind"]["source"]).is_absolute() == destination.startswith("a/")


def test_a_file_written_by_hand_is_kept_once(tmp_path):
    path = tmp_path / "study.toml"
    path.write_text("# my notes\n")
    assert document.save({"output": {"title": "A"}}, path).read_text() == "# my notes\n"
    assert document.save({"output": {"title": "B"}}, path) is None
    assert (tmp_path / "study.toml.bak").read_text() == "# my notes\n"


def kinds(annotation):
    yield annotation
    for argument in typing.get_args(annotation):
        yield from kinds(argument)


def sections(annotation):
    return [kind for kind in kinds(annotation) if isinstance(kind, type) and issubclass(kind, BaseModel)]


def path_keys(model):
    for name, field in model.model_fields.items():
        inner = [section for section in sections(field.annotation) if section is not Study]
        if Path in kinds(field.annotation) or any(hasattr(section, "_from_path") for section in inner):
            yield name
        for section in inner:
            yield from path_keys(section)


def test_the_plugin_knows_every_key_that_holds_a_path():
    assert set(path_keys(Study)) | {"turbine"} == document.PATH_KEYS | document.NAME_OR_PATH_KEYS


@pytest.mark.parametrize("option", OPTIONS, ids=lambda option: option.key)
def test_an_option_states_the_engines_key_default_and_choices(option):
    model = Study
    for name in option.key_in("wind").split("."):
        field = model.model_fields[name]
        model = next(iter(sections(field.annotation)), None)
    default = field.get_default(call_default_factory=True)
    if option.choices:
        assert set(option.choices) == set(typing.get_args(field.annotation))
        assert next(iter(option.choices)) == default
    elif isinstance(default, str) and option.kind == "text":
        assert option.unset == default
    elif option.unset[0].isdigit():
        number = sum(default.model_dump().values()) if model else default
        assert float(option.unset.replace(",", "")) == pytest.approx(number, rel=1e-6)


def test_classes_are_read_as_typed():
    assert classes_from("1 - 3, 7;9 11") == [1, 2, 3, 7, 9, 11]
    assert classes_from(" ") is None
    for text in ("forest", "5-2", "1-999999999"):
        with pytest.raises(PluginError, match="not a class"):
            classes_from(text)
