"""Print the study-file reference from the schema: `make docs`."""

import json
import re
import typing
from collections.abc import Iterator

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from windgis.study.loading import sections_in
from windgis.study.schema import Study
from windgis.study.schema.series import Series

INTRODUCTION = """\
# Study file

<!-- Generated from windgis/study/schema by `make docs`. Edit the schema's docstrings, not this page. -->

A study is a TOML file. It needs one input: `[wind]`, `[generation]`, `[stations]` or `[solar]`; `[solar]` can also
join the first two. Every other section is optional. Paths are relative to the study file. An unknown key is an
error. `windgis check STUDY.toml` validates a file without running it.

`[[scenarios]]` tables repeat the study with some keys changed: see [running studies](running.md#scenarios).
"""
SERIES_LINK = "It also takes the [keys of every time series](#keys-of-every-time-series)."


def choices(annotation: typing.Any) -> list[str]:
    if typing.get_origin(annotation) is typing.Literal:
        return [f"`{json.dumps(value)}`" for value in typing.get_args(annotation)]
    if typing.get_origin(annotation) is dict:
        return []
    return [choice for argument in typing.get_args(annotation) for choice in choices(argument)]


def row(name: str, field: FieldInfo) -> str:
    text = " ".join((field.description or "").split()).replace("|", "\\|")
    options = choices(field.annotation)
    if not all(option.strip('`"') in text for option in options):
        text += f" One of {', '.join(options)}."
    default = "required" if field.is_required() else ""
    if not field.is_required() and isinstance(field.default, str | int | float | tuple) and field.default != ():
        default = f"`{json.dumps(field.default)}`"
    return f"| `{name}` | {default} | {text} |"


def section(title: str, model: type[BaseModel], key: str, seen: dict[type, str]) -> Iterator[str]:
    shared = issubclass(model, Series) and model is not Series
    fields = {name: field for name, field in model.model_fields.items() if not (shared and name in Series.model_fields)}
    yield f"\n## {title}\n"
    if model in seen:
        yield f"The same keys as {seen[model]}."
        return
    seen[model] = title
    yield re.sub(r"\n +", "\n", model.__doc__ or "").strip() + (f" {SERIES_LINK}" if shared else "")
    yield "\n| Key | Default | Meaning |\n|---|---|---|"
    yield from (row(name, field) for name, field in fields.items())
    yield from subsections(fields, f"{key}.", seen)


def subsections(fields: dict[str, FieldInfo], prefix: str, seen: dict[type, str]) -> Iterator[str]:
    for name, field in fields.items():
        for model in dict.fromkeys(sections_in(field.annotation)):
            brackets = "[[{}]]" if typing.get_origin(field.annotation) is tuple else "[{}]"
            yield from section(f"`{brackets.format(prefix + name)}`", model, prefix + name, seen)


def reference() -> str:
    seen: dict[type, str] = {}
    parts = [*subsections(Study.model_fields, "", seen), *section("Keys of every time series", Series, "", seen)]
    return INTRODUCTION + "\n".join(parts)


if __name__ == "__main__":
    print(reference())
