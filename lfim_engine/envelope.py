"""A saved file's outer layer: strict JSON with a version and a checksum. See docs/files.md."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from lfim_engine.errors import InputError
from lfim_engine.plain_data import MALFORMED, plain


@dataclass(frozen=True)
class Envelope:
    kind: str
    version: int
    loader: str  # the public name that opens it
    separators: tuple[str, str]  # of the text whose checksum is taken

    @property
    def format(self) -> str:
        return f"lfim-{self.kind}"

    def damaged(self) -> InputError:
        return InputError(f"The file is damaged, or is not a {self.kind} saved by LFIM.")

    def checksum(self, content: Any) -> str:
        text = json.dumps(content, sort_keys=True, separators=self.separators)
        return hashlib.sha256(text.encode()).hexdigest()

    def sealed(self, value: Any) -> bytes:
        content = plain(value)
        head = {"format": self.format, "version": self.version, "sha256": self.checksum(content)}
        document = head | {"content": content}
        return json.dumps(document, allow_nan=False, separators=(",", ":")).encode()

    @contextmanager
    def opened(self, saved: bytes) -> Iterator[tuple[int, Any]]:
        """Its version and content. Failing to read those, within the block, counts as damage."""
        try:
            document = json.loads(saved)
            found = {each.format: each for each in (RESULT, RANKING)}[document["format"]]
            if found is not self:
                raise InputError(
                    f"The file holds a {found.kind}, not a {self.kind}. Open it with "
                    f"{found.loader}."
                )
            if document["version"] > self.version:
                raise InputError(
                    f"The {self.kind} is in format version {int(document['version'])}, from a "
                    f"newer LFIM; this one reads up to version {self.version}. Upgrade LFIM to "
                    "open it."
                )
            if document["sha256"] != self.checksum(document["content"]):
                raise self.damaged()
            yield document["version"], document["content"]
        except InputError:
            raise
        except MALFORMED:
            raise self.damaged() from None


RESULT = Envelope("result", 3, "lfim.load", (",", ":"))
RANKING = Envelope("ranking", 1, "Ranking.load", (", ", ": "))
