import pytest

from windgis.model.errors import InputError
from windgis.sources.names import fold, words
from windgis.sources.text import read_text

TEXT = "name,mw\nΆνδρος,3\nHøg-Jæren,4\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_every_unicode_form_gives_the_same_text(write, notices, encoding, end):
    assert read_text(write(TEXT.replace("\n", end), encoding=encoding)) == TEXT
    assert not notices


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", "Dønnesfjord Høg-Jæren Måkaknuten"),
        ("cp1252", "Süd Straße °C"),
        ("cp1252", "Coruña Île Évora"),
        ("cp1253", "Ν. ΚΥΚΛΑΔΩΝ ΧΕΛΩΝΑ"),
        ("cp1253", "Άνδρος Λήμνος"),
        ("iso8859-7", "Άνδρος Λήμνος"),
        ("cp1251", "Мурманск Ростов Калмыкия"),
        ("cp1250", "Łódź Gdańsk Świnoujście"),
        ("cp1254", "Balıkesir Çeşme İzmir Muğla"),
        ("cp850", "Süd Köln Straße"),
        ("mac-roman", "Süd Köln Straße"),
        ("cp932", "北海道の風力発電所 青森県 秋田県"),
    ],
)
def test_code_pages_are_told_apart_by_a_few_names(write, encoding, names):
    text = "name,mw\n" + "".join(f"{name},3.5\n" for name in names.split())
    assert read_text(write(text, encoding=encoding)) == text


def test_a_code_page_with_two_readings_names_line_value_and_key(write, notices):
    path = write("name\nDvořák\n".replace("á", "a"), encoding="cp1250")
    read_text(path)
    assert all(part in notices[0] for part in ("line 2", "Dvoøak", "Dvořak", 'encoding = "cp1250"'))
    assert read_text(path, "cp1250") == "name\nDvořak\n"


def test_utf8_overrules_a_code_page_meant_for_another_file(write):
    assert read_text(write(TEXT), "cp1253") == TEXT


@pytest.mark.parametrize(
    ("content", "encoding", "cause"),
    [
        (bytes(range(256)) * 4, None, "not a text file"),
        ("Λήμνος".encode()[:-1], None, "cut short"),
        (TEXT.encode("utf-16")[:-1], None, "cut short"),
        (b"a\nS\xfcd\n", "utf-8", "line 2"),
        ("Sør\nHøg\n".encode() + b"Caf\xe9\n", None, "line 3.*though other lines are"),
        (b"a\n", "greek-ish", "not known"),
    ],
)
def test_unreadable_text_names_the_cause(write, content, encoding, cause):
    with pytest.raises(InputError, match=cause):
        read_text(write(content), encoding)


def test_names_fold_case_accents_and_spacing():
    assert fold(" Høg-Jæren ") == fold("HOG JAEREN") == "hogjaeren"
    assert fold("Λήμνος") == fold("ΛΗΜΝΟΣ")
    assert words("WindSpeed_80m") == ["wind", "speed", "80", "m"]
