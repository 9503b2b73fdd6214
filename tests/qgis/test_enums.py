"""Qt 6 has only scoped enums. Qt 5 takes the short ones too, so nothing else here would notice them."""

import ast
import enum
import importlib

from qgis_plugin.build import ROOT


def is_enum(value):
    return isinstance(value, enum.Enum) or (isinstance(value, int) and type(value) not in (int, bool))


def test_every_enum_is_written_with_its_scope():
    short, scoped = [], 0
    for path in (ROOT / "qgis_plugin").rglob("*.py"):
        names = vars(importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts)))
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            owner, *parts = ast.unparse(node).split(".") if isinstance(node, ast.Attribute) else [""]
            value = names.get(owner)
            for part in parts:
                value = getattr(value, part, None)
            if is_enum(value) and owner[0].isupper():
                scoped += 1
                short += [f"{path.name}: {ast.unparse(node)}"] * (len(parts) < 2)
    assert short == [] and scoped > 30
