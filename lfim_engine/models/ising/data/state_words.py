"""The two states of a node, however a file spells them."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from lfim_engine.arrays import Array
from lfim_engine.errors import InputError, listed, quoted
from lfim_engine.files.formats.sheet import Sheet, spread
from lfim_engine.files.numbers import is_missing, is_number

STATE_NAMES = ("state", "spin", "value", "z", "status")
_PLUS = "+ true t yes y on up present positive pos infected diseased sick ill case affected dead"
_MINUS = (
    "- − false f no n off down absent negative neg healthy uninfected well control susceptible "
    "unaffected alive"
)
_WORDS = dict.fromkeys(_PLUS.split(), 1) | dict.fromkeys(_MINUS.split(), -1)
_ACCEPTED = "−1 and +1, 0 and 1, or two words"
JUDGED_CELLS = 20_000


def state_test(sheet: Sheet) -> Callable[[str], bool]:
    """Whether a cell could be a state: −1, 0 or 1, or a word that is known or that recurs."""
    cells = spread(sheet.cells, JUDGED_CELLS).tolist()
    counts = Counter(cell.casefold() for cell in cells if cell and not is_number(cell))
    opening = {cell.casefold() for cell in sheet.row(0)}
    # A heading such as y or case is no state, unless it recurs.
    words = {
        word for word in counts if word in _WORDS and (counts[word] > 1 or word not in opening)
    }
    words |= {word for word, count in counts.most_common(2) if count > 1 and not is_missing(word)}
    if len(words) == 1:  # its opposite may occur only once
        words |= opening & _WORDS.keys()

    def is_state(cell: str) -> bool:
        if is_number(cell):
            return cell.strip("+-−").rstrip("0").rstrip(".,") in ("", "1") or _is_unit(sheet, cell)
        return cell.casefold() in words

    return is_state


def _is_unit(sheet: Sheet, cell: str) -> bool:
    try:
        return abs(sheet.numbers.read(cell, "")) in (0, 1)
    except InputError:
        return False


def spins_of(sheet: Sheet, cells: Array, lines: Array) -> Array:
    """±1 for each cell of a (rows, columns) array."""
    cells = np.strings.lstrip(cells, "'")  # as a spreadsheet writes + and -
    distinct, first, which = np.unique(cells, return_index=True, return_inverse=True)
    spellings = distinct.tolist()
    words = Counter(cell.casefold() for cell in cells.ravel() if not is_number(cell))
    has_signs = "+" in words or (set(words) <= {"-", "−"} and not any(map(is_number, spellings)))
    is_worded = sum(words.values()) > cells.size / 2
    states = {}
    for place in np.argsort(first):
        cell = spellings[place]
        where = f"On line {lines[first[place] // cells.shape[1]]}, a state"
        if sheet.numbers.is_missing(cell) and not (has_signs and cell in ("-", "−")):
            raise InputError(f"{where} is missing. Every node needs one: {_ACCEPTED}.")
        if is_worded and not is_number(cell):
            states[cell] = cell.casefold().replace("−", "-")
        elif is_worded:
            raise InputError(f"{where} is {cell}, where the others are words. Use {_ACCEPTED}.")
        elif (value := sheet.numbers.read(cell, where)) in (-1, 0, 1):
            states[cell] = str(int(value))
        else:
            raise InputError(f"{where} is {cell}. Every node needs one: {_ACCEPTED}.")
    signs = _signs(sorted(set(states.values())), is_worded, sheet)
    return np.array([signs[states[cell]] for cell in spellings])[which].reshape(cells.shape)


def _signs(states: list[str], is_worded: bool, sheet: Sheet) -> dict[str, int]:
    if len(states) > 2 or {"-1", "0"} <= set(states):
        raise InputError(f"The states mix {listed(map(quoted, states))}. Use {_ACCEPTED}.")
    if not is_worded:
        return {state: 1 if state == "1" else -1 for state in states}
    known = {state: _WORDS[state] for state in states if state in _WORDS}
    is_settled = bool(known) and len(set(known.values())) == len(known)
    if is_settled:
        other = -next(iter(known.values()))
        signs = {state: known.get(state, other) for state in states}
    else:
        signs = dict(zip(states, (-1, 1), strict=False))
    told = " and ".join(
        f"{quoted(state)} as {'+1' if sign > 0 else '−1'}" for state, sign in signs.items()
    )
    if is_settled:
        sheet.account.note(f"Read {told}.")
    else:
        sheet.account.caution(
            f"Read {told}, in alphabetical order. The other way round, only the sign of B would "
            "change."
        )
    return signs
