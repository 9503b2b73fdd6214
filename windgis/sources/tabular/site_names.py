"""One name per site, across the files of a series."""

import os
import re
from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from windgis.sources.names import site_key
from windgis.sources.tabular.blocks import REPORT_FORMAT, Reading

_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|q[1-4]"
_PERIOD = re.compile(
    rf"(?:(?<![a-z])(?:{_MONTH})[\W_]?)?(?<!\d)(?:19|20)\d\d(?:[\W_]?\d\d){{0,2}}(?!\d)(?:[\W_]?(?:{_MONTH})(?![a-z]))?"
    r"|part[\W_]?\d+",
    re.IGNORECASE,
)


def name_sites(readings: list[Reading]) -> list[Reading]:
    """Spell each site's name alike in all files. A file that does not name its one site lends it its own name."""
    single = [reading for reading in readings if len(_sites(reading)) == 1]
    names = {reading: _sites(reading)[0] for reading in single}
    short, whole = _file_labels(single)
    for labels in (short, whole):
        files = defaultdict(list)
        for reading in single:
            files[site_key(names[reading])].append(reading)
        for key, members in files.items():
            # Tables that give one name different values for the same times are of different sites after all.
            if not key or (members[0].description["format"] != REPORT_FORMAT and _overlap(members)):
                names |= {reading: labels[reading] for reading in members}
    spellings: dict[str, str] = {}
    named = []
    for reading in readings:
        wanted = {site: names.get(reading, site or reading.blocks[0].path.stem) for site in _sites(reading)}
        renamed = {site: spellings.setdefault(site_key(name), name) for site, name in wanted.items()}
        named.append(_renamed(reading, renamed, {"file": short[reading]} if reading in short else {}))
    return named


def _renamed(reading: Reading, names: dict[str, str], more_aliases: dict[str, str]) -> Reading:
    blocks = [
        replace(block, channels=tuple(replace(channel, site=names[channel.site]) for channel in block.channels))
        for block in reading.blocks
    ]
    aliases = {new: reading.aliases.get(old, {}) | more_aliases for old, new in names.items()}
    return replace(reading, blocks=blocks, facts=reading.facts.rename(index=names), aliases=aliases)


def _sites(reading: Reading) -> list[str]:
    return list(dict.fromkeys(channel.site for block in reading.blocks for channel in block.channels))


def _file_labels(readings: list[Reading]) -> tuple[dict[Reading, str], dict[Reading, str]]:
    """Each file's name and the folders that tell it from the others: without years and months, and with them."""
    paths = {reading: reading.blocks[0].path.absolute() for reading in readings}
    folder = Path(os.path.commonpath([path.parent for path in paths.values()] or [Path()]))
    whole = {reading: " ".join(path.relative_to(folder).with_suffix("").parts) for reading, path in paths.items()}
    return {reading: _PERIOD.sub("", label).strip(" _-.") or folder.name for reading, label in whole.items()}, whole


def _overlap(readings: list[Reading]) -> bool:
    blocks = sorted((reading.blocks[0] for reading in readings), key=lambda block: block.starts[0])
    for first, second in pairwise(blocks):
        _, i, j = np.intersect1d(first.starts, second.starts, return_indices=True)
        # Files of consecutive periods may share their edges, but then they agree there.
        if np.sum(np.abs(first.values[i, 0] - second.values[j, 0]) > 0) > max(1, len(i) / 2):
            return True
    return False
