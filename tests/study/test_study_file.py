import codecs

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from windgis.model.errors import InputError
from windgis.study.document import overridden, parse_settings
from windgis.study.loading import load_study

WIND = '[wind]\nsource = "wind.nc"\n'


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    folder = tmp_path_factory.mktemp("Άνεμος [1]")
    (folder / "new").mkdir()
    for name in ("wind.nc", "new/b.nc", "new/a.nc"):
        (folder / name).touch()

    def load(content, **overrides):
        (folder / "study.toml").write_bytes(content.encode() if isinstance(content, str) else content)
        return load_study(folder / "study.toml", overrides)

    return load


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (WIND + "hub_heigth = 80", 'wind.hub_heigth is not a known key. Did you mean "hub_height"'),
        (WIND + "[portfolo]\n", 'Did you mean "portfolio"'),
        (WIND + "max_share = 0.1", r"belongs under \[portfolio\]"),
        ('[wind]\nsorce = "wind.nc"', 'Did you mean "source"'),
        ("[wind]\n", "wind.source is required"),
        ('[wind]\nsource = "wnd.nc"', 'does not exist. Did you mean "wind.nc"'),
        ('[wind]\nsource = "*.grib"', "no file matches"),
        (WIND + 'hub_height = "tall"', "wind.hub_height is 'tall', but should be a valid number"),
        (WIND + "hub_height = nan", "wind.hub_height"),
        (WIND + "hub_height = true", "wind.hub_height"),
        (WIND + 'shear = "pwer"', 'Did you mean "power"'),
        (WIND + "exponent = 0.2", 'only shear = "power" uses'),
        (WIND + "turbine = V112/3300", "line 3.*\n.*\nPut text in quotes"),
        (WIND + "turbine = “epc”", "straight quotes"),
        (WIND + "hub_height = 80,5", "decimal mark"),
        (WIND + '[time]\nstep = "daily"', 'time.step: "daily" is not a time step'),
        (WIND + '[time]\nstart = "01/02/2020"', "year first"),
        (WIND + '[generation]\nsource = "wind.nc"', "both"),
        (WIND + "[[scenarios]]\nwind.hub_height = 80", "needs a name"),
        (WIND + '[[scenarios]]\nname = "x"\nwind.hub = 80', 'scenario "x": wind.hub is not'),
        ('wind = "wind.nc"', "wind must be a section"),
        ("[time]\n", "has no input"),
    ],
)
def test_a_fault_is_named_with_its_key_and_remedy(load, text, message):
    with pytest.raises(InputError, match=message) as caught:
        load(text)
    assert "study.toml" in str(caught.value)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("new/a", "new/\\u0061").encode(),
        lambda text: text.replace("new/a", "new\\a").encode(),
        lambda text: text.replace("new/a", "new\\\\a").encode(),
        lambda text: text.replace('"new/a.nc"', "'new\\a.nc'").encode(),
    ],
)
def test_a_study_reads_the_same_however_it_was_saved(load, save):
    text = '[wind]\nsource = "new/a.nc"\n[output]\ntitle = "Λήμνος \\"north\\""\n'
    assert load(save(text)).study == load(text).study


def test_patterns_are_sorted_and_relative_to_a_folder_with_brackets(load):
    assert [path.name for path in load('[wind]\nsource = ["new/*.nc", "wind.nc"]').study.wind.source] == [
        "a.nc",
        "b.nc",
        "wind.nc",
    ]


def test_a_period_includes_its_end(load):
    assert load(WIND + "[time]\nstart = 2010-06-01\nend = 2012").study.time.limits == (
        pd.Timestamp("2010-06-01"),
        pd.Timestamp("2013-01-01"),
    )


def test_settings_are_toml_values_or_text():
    settings = parse_settings(["a.b=1.5", "a.c=V112/3300", "z.1.p=[1, 2]", "a.gone=", "one.p=true"])
    document = {"a": {"gone": 1}, "z": [{}, {}], "one": [{}]}
    assert overridden(document, settings) == {
        "a": {"b": 1.5, "c": "V112/3300"},
        "z": [{}, {"p": [1, 2]}],
        "one": [{"p": True}],
    }
    with pytest.raises(InputError, match="entry's number"):
        overridden(document, {"z.p": 1})


def test_a_scenario_changes_only_its_own_keys(load):
    file = load(WIND + 'hub_height = 80\n[[scenarios]]\nname = "../Big one"\nwind.turbine = "epc"')
    (scenario,) = file.scenarios
    assert (scenario.slug, scenario.study.wind.turbine, scenario.study.wind.hub_height) == ("big-one", "epc", 80)
    assert file.study.wind.turbine == "V112/3300"


@given(
    st.lists(
        st.sampled_from(
            [
                *WIND.split("\n"),
                "[time]",
                "[[zones]]",
                "[[wind]]",
                "step = 1",
                "turbine = {}",
                "\0",
                '"',
                "=",
                "scenarios = 1",
            ]
        ),
        max_size=6,
    )
)
def test_any_jumble_of_lines_loads_or_is_an_input_error(load, lines):
    try:
        assert load("\n".join(lines)).study.wind.source[0].name == "wind.nc"
    except InputError as error:
        assert "study.toml" in str(error)
