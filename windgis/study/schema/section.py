"""What every section of the study file shares."""

import glob
from pathlib import Path
from typing import Annotated, Any, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationInfo, field_validator

from windgis.model.errors import suggestion


class Section(BaseModel):
    """A table of the study file. The docstring under each key is its entry in the reference."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_meant(cls, value: Any, info: ValidationInfo) -> Any:
        """Take a choice in any letter case, and never take true or false for a number."""
        allowed = _leaves(cls.model_fields[str(info.field_name)].annotation)
        if isinstance(value, bool) and bool not in allowed and (float in allowed or int in allowed):
            raise ValueError(f"needs a number, not {str(value).lower()}")
        if isinstance(value, str) and value not in allowed:
            return next((c for c in allowed if isinstance(c, str) and c.lower() == value.strip().lower()), value)
        return value


def _leaves(annotation: Any) -> list[Any]:
    """The plain types and the literal choices within a type."""
    return [leaf for argument in get_args(annotation) for leaf in _leaves(argument)] or [annotation]


def _resolve(value: Any, info: ValidationInfo) -> Path:
    if not isinstance(value, str | Path) or not str(value).strip():
        raise ValueError("needs a path in quotes")
    folder = Path((info.context or {}).get("folder", "."))
    path = folder / Path(value).expanduser()
    if not path.exists():  # a study written on Windows should run anywhere
        path = folder / Path(str(value).strip().replace("\\", "/")).expanduser()
    return path.absolute()


def existing_path(value: Any, info: ValidationInfo) -> Path:
    """A path of the study file, relative to that file, as an absolute path that exists."""
    path = _resolve(value, info)
    if not path.exists():
        nearby = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
        raise ValueError(f"{path} does not exist.{suggestion(path.name, nearby)} Paths are relative to the study file")
    return path


def _existing_paths(value: Any, info: ValidationInfo) -> tuple[Path, ...]:
    found: list[Path] = []
    for entry in value if isinstance(value, list | tuple) else [value]:
        path = _resolve(entry, info)
        if path.exists() or not glob.has_magic(str(entry)):
            found.append(existing_path(entry, info))
            continue
        # Only the user's own text is a pattern: the study's folder may have brackets in its name.
        pattern = Path(str(entry).strip().replace("\\", "/")).expanduser()
        folder = Path((info.context or {}).get("folder", "."))
        matches = glob.glob(str(pattern), root_dir=folder, recursive=True)  # noqa: PTH207
        if not matches:
            raise ValueError(f"no file matches {path}. Paths are relative to the study file")
        found += sorted((folder / match).absolute() for match in matches)
    if not found:
        raise ValueError("needs at least one path")
    return tuple(dict.fromkeys(found))


InputPath = Annotated[Path, BeforeValidator(existing_path)]
InputPaths = Annotated[tuple[Path, ...], BeforeValidator(_existing_paths)]
