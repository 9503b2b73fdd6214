"""One name per site, across the files of a series."""

import os
import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from windgis.sources.names import fold
from windgis.sources.tabular.blocks import Block, Reading

_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|q[1-4]"
_PERIOD = re.compile(
    rf"(?:(?<![a-z])(?:{_MONTH})[\W_]?)?(?<!\d)(?:19|20)\d\d(?:[\W_]?\d\d){{0,2}}(?!\d)(?:[\W_]?(?:{_MONTH})(?![a-z]))?"
    r"|part[\W_]?\d+",
    re.IGNORECASE,
)


def name_sites(readings: list[Reading]) -> list[Reading]:
    """Spell each site's name alike in all files. A file that does not name its one site lends it its own name."""
    single = [i for i, reading in enumerate(readings) if len(_sites(reading)) == 1]
    names = {i: _sites(readings[i])[0] for i in single}
    paths = [readings[i].blocks[0].path for i in single]
    short, whole = (dict(zip(single, labels, strict=True)) for labels in _file_labels(paths))
    for labels in (short, whole):
        # Files that give one name different values for the same times are different sites after all.
        files = defaultdict(list)
        for i in single:
            files[_key(names[i])].append(i)
        for key, members in files.items():
            if not key or (
                _overlap([readings[i].blocks[0] for i in members])
                and "station report" not in readings[members[0]].description["layout"]
            ):
                names |= {i: labels[i] for i in members}
    spellings: dict[str, str] = {}
    named = []
    for i, reading in enumerate(readings):
        wanted = {site: names.get(i, site or reading.blocks[0].path.stem) for site in _sites(reading)}
        renamed = {site: spellings.setdefault(_key(name), name) for site, name in wanted.items()}
        aliases = {
            new: reading.aliases.get(old, {}) | ({"file": short[i]} if i in short else {})
            for old, new in renamed.items()
        }
        blocks = [
            replace(block, channels=tuple(replace(channel, site=renamed[channel.site]) for channel in block.channels))
            for block in reading.blocks
        ]
        named.append(replace(reading, blocks=blocks, facts=reading.facts.rename(index=renamed), aliases=aliases))
    return named


def _sites(reading: Reading) -> list[str]:
    return list(dict.fromkeys(channel.site for block in reading.blocks for channel in block.channels))


def _key(name: str) -> str:
    """Punctuation tells "WT 1.11" from "WT 11.1", so only names without digits are folded."""
    return " ".join(name.casefold().split()) if re.search(r"\d", name) else fold(name)


def _file_labels(paths: list[Path]) -> tuple[list[str], list[str]]:
    """Each file's name and the folders that tell it from the others: without years and months, and with them."""
    if not paths:
        return [], []
    folder = Path(os.path.commonpath([path.absolute().parent for path in paths]))
    whole = [" ".join(path.absolute().relative_to(folder).with_suffix("").parts) for path in paths]
    return [_PERIOD.sub("", label).strip(" _-.") or folder.name for label in whole], whole


def _overlap(blocks: list[Block]) -> bool:
    for first, second in pairwise(sorted(blocks, key=lambda block: block.starts[0])):
        _, i, j = np.intersect1d(first.starts, second.starts, return_indices=True)
        differing = np.abs(first.values[i, 0] - second.values[j, 0]) > 0
        if 2 * differing.sum() > min(np.sum(~np.isnan(block.values[:, 0])) for block in (first, second)):
            return True
    return False
