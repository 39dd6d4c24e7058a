"""A saved result's outer layer: strict JSON with a version and a checksum. See docs/files.md."""

import hashlib
import itertools
import json
import re
from functools import partial
from typing import Any, BinaryIO

from lfim_engine import limits
from lfim_engine.errors import InputError
from lfim_engine.inference.record import Answers, Record
from lfim_engine.inference.saved import format_1, format_2
from lfim_engine.inference.saved.content import content_of, read
from lfim_engine.plain_data import plain
from lfim_engine.ranking.learned import ranking as learned

FORMAT = "lfim-result"
VERSION = 3
# For each earlier version, what turns its content into that of the next.
MIGRATIONS = {1: format_1.upgraded, 2: format_2.upgraded}
_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{\s*"(?:format|version|sha256|content)"')
_START_BYTES = 4096
_PART_BYTES = 2**20
_DAMAGED = "The file is damaged, or is not a result saved by LFIM."


def encode(record: Record, answers: Answers) -> bytes:
    content = plain(content_of(record, answers))
    document = {
        "format": FORMAT,
        "version": VERSION,
        "sha256": checksum(content),
        "content": content,
    }
    return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()


def read_within_limits(file: BinaryIO) -> bytes:
    """Parsing takes many times the memory of the text, so what cannot be a result stops here."""
    start = file.read(_START_BYTES)
    if not _START.match(start):
        raise InputError(_DAMAGED)
    too_large = InputError(
        f"The file is past the limits of a saved result: {limits.SAVED_BYTES // 2**20} MB, and "
        f"{limits.SAVED_VALUES:,} values."
    )
    parts = []
    size = lists = values = 0
    for part in itertools.chain([start], iter(partial(file.read, _PART_BYTES), b"")):
        parts.append(part)
        size += len(part)
        lists += part.count(b"[") + part.count(b"{")
        values += part.count(b",")
        if size > limits.SAVED_BYTES or lists > limits.SAVED_LISTS or values > limits.SAVED_VALUES:
            raise too_large
    return b"".join(parts)


def decode(saved: bytes) -> tuple[Record, Answers]:
    try:
        document = json.loads(saved)
        if document["format"] == learned.FORMAT:
            raise InputError("The file holds a ranking, not a result. Open it with Ranking.load.")
        if document["format"] != FORMAT:
            raise InputError(_DAMAGED)
        if document["version"] > VERSION:
            raise InputError(
                f"The result is in format version {int(document['version'])}, from a newer LFIM; "
                f"this one reads up to version {VERSION}. Upgrade LFIM to open it."
            )
        content = document["content"]
        if document["sha256"] != checksum(content):
            raise InputError(_DAMAGED)
        for version in range(document["version"], VERSION):
            content = MIGRATIONS[version](content)
        return read(content)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, RecursionError, OverflowError):
        raise InputError(_DAMAGED) from None


def checksum(content: Any) -> str:
    text = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()
