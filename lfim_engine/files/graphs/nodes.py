"""The names of a graph's nodes."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from lfim_engine.errors import listed, quoted
from lfim_engine.files.account import Account
from lfim_engine.files.numbers import FLAGS, Numbers, is_number

# These read as numbers, but as a node's name they are more likely a code, such as 1.200 or 3E4.
_CODE = re.compile(rf"[.,]\d{{3}}$|^\d+[eE]\d|[dD%({FLAGS}]")


def node_name(cell: str) -> str:
    """Whole numbers lose their spelling, so that 08001, 8001.0 and R's 8.001e+03 are one node."""
    if cell.isascii() and cell.isdecimal():
        return cell.lstrip("0") or "0"
    if is_number(cell) and not _CODE.search(cell):
        value = Numbers().read(cell, "A node")
        if value % 1 == 0:
            return str(int(value))
    return unicodedata.normalize("NFC", cell)


def in_order_of_name(names: Iterable[str]) -> list[str]:
    """Numbers by their size, and then the rest."""
    return sorted(names, key=lambda name: (len(name) if name.isdecimal() else float("inf"), name))


def one_spelling(names: Sequence[str], account: Account) -> dict[str, str]:
    """For names that differ only in case, spacing or a last point, the one that stands for all.

    It is empty unless the user says that they are the same node.
    """
    spellings: dict[str, list[str]] = {}
    for name in names:
        plain = " ".join(unicodedata.normalize("NFKC", name).casefold().rstrip(".").split())
        spellings.setdefault(plain, []).append(name)
    groups = [group for group in spellings.values() if len(group) > 1]
    if not groups:
        return {}
    twins = listed(" and ".join(map(quoted, group)) for group in groups)
    cause = f"These names differ only in case, spacing or a last point: {twins}."
    meanings = {"same": "Read them as the same node", "different": "Read them as different nodes"}
    if account.ask("spellings", cause, meanings) == "different":
        return {}
    return {name: group[0] for group in groups for name in group}
