"""From a study file, or its keys, to a validated study and its scenarios."""

import re
import typing
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from windgis.model.errors import InputError, suggestion
from windgis.study.document import Document, overridden, read_document
from windgis.study.schema import Study

BASE = "base"


@dataclass(frozen=True)
class Scenario:
    """The study with some keys changed. `slug` names its folder."""

    name: str
    slug: str
    changes: Document
    study: Study


@dataclass(frozen=True)
class StudyFile:
    """A validated study. Its paths were relative to `folder`."""

    study: Study
    scenarios: tuple[Scenario, ...]
    name: str
    folder: Path


def load_study(study: str | Path | Mapping[str, Any], overrides: Mapping[str, Any] | None = None) -> StudyFile:
    """Read and validate a study file, or the same keys as a mapping with paths relative to the working folder."""
    if isinstance(study, Mapping):
        document, label, name, folder = dict(study), "The study", "Wind study", Path.cwd()
    else:
        path = Path(study).expanduser()
        document, label, name, folder = read_document(path), path.name, path.stem, path.absolute().parent
    document = overridden(document, overrides or {})
    entries = document.pop("scenarios", [])
    base = validated(Study, document, folder, label)
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(f"{label}: scenarios must be a list of tables. Start each with the line [[scenarios]].")
    scenarios: dict[str, Scenario] = {}
    for entry in entries:
        title = str(entry.pop("name", "")).strip()
        slug = re.sub(r"[\W_]+", "-", title.casefold()).strip("-")[:60]
        if not slug or slug in scenarios or slug == BASE:
            raise InputError(
                f'{label}: scenario {len(scenarios) + 1} needs a name of its own, such as name = "low price".'
            )
        changed = validated(Study, overridden(document, entry), folder, f'{label}, scenario "{title}"')
        scenarios[slug] = Scenario(title, slug, entry, changed)
    return StudyFile(base, tuple(scenarios.values()), name, folder)


Model = typing.TypeVar("Model", bound=BaseModel)


def validated(model: type[Model], document: Mapping[str, Any], folder: Path, label: str) -> Model:
    """The keys as a section of the schema, or one error that names each faulty key."""
    try:
        return model.model_validate(document, context={"folder": folder})
    except ValidationError as error:
        # A mistyped key is also a missing one, and the first message says it all.
        faults = [fault for fault in error.errors() if fault["type"] == "extra_forbidden"] or error.errors()
        messages: dict[str, str] = {}
        # Of the alternatives that a key allows, the one that got furthest explains the fault best.
        for fault in sorted(faults, key=lambda fault: fault["type"].endswith(("_type", "_parsing"))):
            key, section = _locate(model, fault["loc"])
            messages.setdefault(key, _explain(fault, key, section, model))
        raise InputError("\n".join(f"{label}: {message}" for message in list(messages.values())[:10])) from None


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The sections that a key of this type can hold."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from sections_in(argument)


def _locate(model: type[BaseModel], location: tuple[int | str, ...]) -> tuple[str, type[BaseModel]]:
    """The dotted key of a fault, without the names that pydantic gives to alternatives, and its section."""
    parts: list[str] = []
    section: type[BaseModel] | None = model
    owner = model
    for index, part in enumerate(location):
        if isinstance(part, int):
            parts += [str(part)] if part else []
        elif section is not None and (part in section.model_fields or index == len(location) - 1):
            if re.fullmatch(r"constrained-\w+|float|int|str|bool|.*\[.*\]", part) and part not in section.model_fields:
                break
            parts.append(part)
            owner, field = section, section.model_fields.get(part)
            section = next(sections_in(field.annotation), None) if field else None
    return ".".join(parts), owner


def _explain(fault: ErrorDetails, key: str, section: type[BaseModel], root: type[BaseModel]) -> str:
    name, value = key.rpartition(".")[2], fault["input"]
    if fault["type"] == "extra_forbidden":
        homes = [
            f"[{home}]"
            for home, field in root.model_fields.items()
            if any(name in other.model_fields for other in sections_in(field.annotation))
        ]
        known = [*section.model_fields, *(["scenarios"] if section is Study else [])]
        hint = suggestion(name, known) or (f" It belongs under {' or '.join(homes)}." if homes else "")
        return f"{key} is not a known key.{hint or ' The keys here are: ' + ', '.join(known) + '.'}"
    if fault["type"] == "missing":
        return f"{key} is required. {' '.join((section.model_fields[name].description or '').split())}"
    if fault["type"] == "value_error":
        return f"{key + ':' if key else 'the study'} {str(fault['ctx']['error']).rstrip('.')}."
    if fault["type"] == "model_type":
        return f"{key} must be a section with keys of its own: write [{key}] on a line, and its keys under it."
    if fault["type"] == "tuple_type":
        return f"{key} must be a list: write its values in square brackets, or start each table with [[{key}]]."
    choices = re.findall(r"'([^']*)'", fault["msg"]) if fault["type"] == "literal_error" else []
    wanted = fault["msg"].removeprefix("Input ").partition(", unable")[0]
    return f"{key} is {value!r}, but {wanted[0].lower()}{wanted[1:]}.{suggestion(str(value), choices)}"
