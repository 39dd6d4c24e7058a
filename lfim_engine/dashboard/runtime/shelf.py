"""The files that a visitor has given a page."""

from typing import NamedTuple

from lfim_engine.input_file import InputFile

SHELVED = 2  # files, for each key


class Mark(NamedTuple):
    """What an address says of a file. Either part may be empty, and a checksum outranks a name."""

    name: str
    sha256: str

    def fits(self, file: InputFile) -> bool:
        return file.sha256.startswith(self.sha256) if self.sha256 else file.name == self.name

    def in_address(self, key: str) -> dict[str, str]:
        return {f"{key}.{part}": text for part, text in self._asdict().items() if text}


class Shelf:
    def __init__(self) -> None:
        self.in_use: dict[str, InputFile] = {}
        # The files last put out of use, with their keys. Back or Forward may ask for them again.
        self.spare: list[tuple[str, InputFile]] = []

    def put_away(self, key: str) -> None:
        if key in self.in_use:
            self.spare.append((key, self.in_use.pop(key)))
            for oldest in [each for each in self.spare if each[0] == key][:-SHELVED]:
                self.spare.remove(oldest)

    def use(self, key: str, file: InputFile) -> None:
        """The file that it replaces becomes a spare."""
        self.put_away(key)
        self.in_use[key] = file

    def take_up(self, key: str, mark: Mark) -> None:
        """Put in use the file with this mark, if it is at hand."""
        if key in self.in_use and mark.fits(self.in_use[key]):
            return
        for owner, file in (*reversed(self.spare), *self.in_use.items()):
            # One file can serve twice, but a name does not show that it is the same file.
            if mark.fits(file) and (owner == key or mark.sha256):
                if (owner, file) in self.spare:
                    self.spare.remove((owner, file))
                self.use(key, file)
                return
