"""The gallery of text models: each `.model` file in this folder.

A file opens with comments: its title on the first line, and then what it is for.
"""

from functools import cache
from importlib.resources import files
from typing import NamedTuple

from lfim_engine.models.text_family import SUFFIX

# The editor opens on this one.
FIRST = "lifetimes"


class GalleryModel(NamedTuple):
    title: str
    text: str


@cache
def gallery() -> dict[str, GalleryModel]:
    """By the files' names, in the order of their titles."""
    entries = {}
    for file in files(__name__).iterdir():
        if file.name.endswith(SUFFIX):
            text = file.read_text("utf-8")
            title = text.partition("\n")[0].lstrip("# ")
            entries[file.name.removesuffix(SUFFIX)] = GalleryModel(title, text)
    return dict(sorted(entries.items(), key=lambda pair: pair[1].title))
