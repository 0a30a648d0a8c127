"""Small files are read and cached in batches, since opening a cache entry costs as much as reading such a file."""

import json
import zlib
from collections.abc import Callable, Sequence
from typing import TypeVar

import polars as pl

from assets.ingest.source_file import LedgerRow
from resources.inbox import name_within_folder
from resources.store.cache import Frames

Item = TypeVar("Item")

FEWEST_IN_A_BATCH, _ODDS_OF_ENDING = 20, 30
LARGEST_SMALL_FILE_BYTES = 1 << 17
_CONTENTS = "contents"


def in_batches(entries: Sequence[LedgerRow]) -> tuple[list[list[LedgerRow]], list[LedgerRow]]:
    """Finished batches, and the other files.

    A file's name decides whether a batch ends with it. So one that is added, changed or forgotten disturbs its own
    batch, and seldom the next, where batches of a fixed size would all shift.
    """
    batches: list[list[LedgerRow]] = [[]]
    large = []
    for entry in entries:
        if entry["size"] > LARGEST_SMALL_FILE_BYTES:
            large.append(entry)
            continue
        batches[-1].append(entry)
        name = name_within_folder(entry["path"]).encode(errors="replace")
        if len(batches[-1]) >= FEWEST_IN_A_BATCH and zlib.crc32(name) % _ODDS_OF_ENDING == 0:
            batches.append([])
    return batches[:-1], [*large, *batches[-1]]


def packed(function: Callable[[Item], Frames], items: Sequence[Item]) -> Frames:
    """The answers for all items, with the frames of one schema stacked."""
    stacks: dict[str, list[pl.DataFrame]] = {}
    numbers: dict[str, str] = {}
    contents = []
    for frames in map(function, items):
        places = []
        for name, frame in frames.items():
            number = numbers.setdefault(str(frame.schema), str(len(numbers)))
            stacks.setdefault(number, []).append(frame)
            places.append((name, number, frame.height))
        contents.append(places)
    stacked = {number: pl.concat(stack, rechunk=True) for number, stack in stacks.items()}
    return stacked | {_CONTENTS: pl.DataFrame({"json": [json.dumps(contents)]})}


def unpacked(stacked: Frames) -> list[Frames]:
    starts = dict.fromkeys(stacked, 0)
    answers: list[Frames] = []
    for places in json.loads(stacked[_CONTENTS].item()):
        frames = {}
        for name, number, height in places:
            frames[name] = stacked[number].slice(starts[number], height)
            starts[number] += height
        answers.append(frames)
    return answers
