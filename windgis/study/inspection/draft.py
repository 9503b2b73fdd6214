"""A study file in the making: lines of TOML with their comments."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import tomli_w

from windgis.study.inspection.finding import Finding


@dataclass
class Draft:
    """Lines by section, for a study file in `folder`. `notes` tell the user what is left to decide."""

    folder: Path
    sections: dict[str, dict[str, str]] = field(default_factory=dict)
    appendix: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def set(self, section: str, key: str, value: Any, why: str = "", *, active: bool = True) -> None:
        line = f"{'' if active else '# '}{key} = {self.toml(value)}"
        self.sections.setdefault(section, {})[key] = f"{line:<34}  # {_one_line(why)}" if why else line

    def has(self, section: str, key: str) -> bool:
        return not self.sections.get(section, {}).get(key, "#").startswith("#")

    def offer(self, finding: Finding, use: str, lines: list[str]) -> None:
        """Show how a file could be used, where it does not say what it is for."""
        self.appendix += ["", f"# {_one_line(finding.name)} could be {use}:", *(f"# {line}" for line in lines)]
        self.notes.append(f"{finding.name} is not used yet. The end of the study shows how it could be.")

    def toml(self, value: Any) -> str:
        if isinstance(value, Path):
            value = relative(value, self.folder)
        if isinstance(value, Mapping):
            return f"{{ {', '.join(f'{self.toml(key)} = {self.toml(entry)}' for key, entry in value.items())} }}"
        if isinstance(value, list):
            return f"[{', '.join(map(self.toml, value))}]"
        return tomli_w.dumps({"key": value}).removeprefix("key = ").strip()

    def text(self) -> str:
        lines = ["# A windgis study. Paths are relative to this file. Remove a # to use a line."]
        for section, keys in self.sections.items():
            lines += ["", f"[{section}]", *keys.values()]
        return "\n".join(lines + self.appendix) + "\n"


def relative(path: Path, folder: Path) -> str:
    """Relative where the two lie near each other, so that they can move together."""
    path, folder = path.parent.resolve() / path.name, folder.resolve()
    near = any(path.is_relative_to(parent) for parent in [folder, *folder.parents[:-1]][:3])
    return (Path(os.path.relpath(path, folder)) if near else path).as_posix()


def _one_line(text: str) -> str:
    """A file's name or text must not end the comment that shows it."""
    return "".join(character if character.isprintable() else " " for character in text)
