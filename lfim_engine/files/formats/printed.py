"""Vectors and matrices as R and NumPy print them."""

import re

_R_POSITION = re.compile(r"(?m)^ *\[\d+\] ")
_R_START = re.compile(r"\s*\[(?:1|,1|1,)\] ")
# It has spaces between its values where JSON has commas.
_NUMPY_START = re.compile(r"\s*\[+\s*[-+\w.]+\s+[-+\w.]+[\s\]]")


def is_printed(text: str) -> bool:
    return bool(_R_START.match(text) or _NUMPY_START.match(text))


def without_brackets(text: str) -> str:
    if _NUMPY_START.match(text):
        is_vector = text.count("[") == 1  # its line breaks mean nothing
        return re.sub(r"[\[\]\n]" if is_vector else r"[\[\]]", " ", text)
    if "[,1]" in text:
        return re.sub(r"\[(\d+),\]", r"\1", re.sub(r"\[,(\d+)\]", r"V\1", text))
    return _R_POSITION.sub("", text) if "[1] " in text else text
