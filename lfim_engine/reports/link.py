"""An analysis as the query of a share link.

Released links use these keys, which must not change.
"""

import json
import math
from typing import Any

from lfim_engine.analysis import RANKING_FILE, RESULT_FILE, TABLE_FILE, Analysis
from lfim_engine.files.numbers import number_text, ranges_text
from lfim_engine.model.settings.origin import TEXT, FileId

# The values of `model` for the two analyses that have no simulator.
TABLE = "table"
SAVED = "saved"
TAB = "page.tab"
MODEL_TEXT = "model.text"
RIVAL_TEXT = "rival.text"
# A column of data whose text is longer than this stays out of a link.
LONGEST_COLUMN = 2000
# The options of panels. A page keeps them until the tab that holds the panel is opened.
PANEL_KEYS = {
    *("feature", "curves", "pair", TAB),
    *("replicates", "study.replicates", "table.replicates"),
    *("abc.priors", "abc.draws", "abc.percent"),
    *("plan.truth", "plan.claim", "plan.replicates", "plan.setting", "plan.values", "plan.target"),
    *("rows.hold", "fit.name", "fit.over", "fit.rows", "fit.steps", RIVAL_TEXT),
}
# The values of `data` for a file of summaries, and for one of raw data.
SUMMARIES = "file"
RAW = "raw"
FILE_SOURCES = (SUMMARIES, RAW)
# A released address has this key if its summaries came from a file, which it does not name.
UPLOAD = "data.upload"
# The keys without a dot that pages use for their own controls.
_PAGE_KEYS = {
    *("model", "data", "example", "focus", "n_sims", "depth", "seed", "window", "claims", "level"),
    "budget",
    *("feature", "curves", "pair", "replicates", "parameters", "summaries", "limits"),
    *(TABLE_FILE, RESULT_FILE, "embed", "embed_options"),
}


def setting_key(name: str) -> str:
    """A model may well have a setting called `depth` or `window`."""
    return f"setting.{name}" if name in _PAGE_KEYS else name


def rounding_keys(column: str) -> tuple[str, str]:
    return f"rounding.{column}.step", f"rounding.{column}.offset"


def link_query(analysis: Analysis) -> dict[str, str]:
    """It holds the summaries and every setting, even those that raw data gave, and any other file's
    name and SHA-256.
    """
    if RESULT_FILE in analysis.files:
        query = {"model": SAVED} | _of_file(RESULT_FILE, analysis.files[RESULT_FILE])
    elif analysis.from_table:
        query = (
            _of_table(analysis)
            | _of_data(analysis)
            | {"depth": analysis.depth}
            | _of_training(analysis)
        )
    elif long := long_columns(analysis):  # the page then asks for the file that holds them
        query = _of_model(analysis) | {"data": RAW} | _of_ranking(analysis)
        for name in long:
            del query[setting_key(name)]
    else:
        query = _of_model(analysis) | _of_data(analysis) | _of_ranking(analysis)
    return query | {"claims": "; ".join(analysis.claims), "level": str(analysis.level)}


def _of_model(analysis: Analysis) -> dict[str, str]:
    origin = analysis.origin
    query = {"model": str(origin.name)}
    if origin.name == TEXT and origin.text:
        query[MODEL_TEXT] = origin.text
    for name, file in origin.files.items():
        query |= _of_file(setting_key(name), file)
    for name, value in origin.settings.items():
        query[setting_key(name)] = _spelled(value)
    return query


def _spelled(setting: Any) -> str:
    if isinstance(setting, tuple):
        return ",".join(f'"{each}"' if "," in each else each for each in map(_spelled, setting))
    return number_text(setting) if isinstance(setting, float) else str(setting)


def long_columns(analysis: Analysis) -> list[str]:
    settings = analysis.origin.settings.items()
    return [name for name, value in settings if len(_spelled(value)) > LONGEST_COLUMN]


def _of_file(key: str, file: FileId) -> dict[str, str]:
    """Its name and checksum, and each guess of its reader that was overruled."""
    spell: dict[str, Any] = {"columns": json.dumps, "missing": "; ".join, "answers": "; ".join}
    choices = {f"{key}.{name}": spell.get(name, str)(value) for name, value in file.choices.items()}
    return {f"{key}.name": file.name, f"{key}.sha256": file.sha256, **choices}


def _of_table(analysis: Analysis) -> dict[str, str]:
    query = {"model": TABLE}
    if TABLE_FILE in analysis.files:
        query |= _of_file(TABLE_FILE, analysis.files[TABLE_FILE])
    limits = {
        name: ends for name, ends in analysis.parameters.items() if any(map(math.isfinite, ends))
    }
    query["parameters"] = ", ".join(analysis.parameters)
    query["summaries"] = ", ".join(analysis.observed)
    query["limits"] = ranges_text(limits)
    return query


def _of_data(analysis: Analysis) -> dict[str, str]:
    example = analysis.example
    query = {"data": "example" if example else "typed"}
    if example and example.truth:
        query |= {f"truth.{name}": number_text(value) for name, value in example.truth.items()}
        query["example"] = str(example.number)
    for column, grid in () if example else analysis.rounding.items():
        query |= dict(zip(rounding_keys(column), map(number_text, grid), strict=True))
    return query | {f"observed.{name}": repr(value) for name, value in analysis.observed.items()}


def _of_training(analysis: Analysis) -> dict[str, str]:
    if RANKING_FILE in analysis.files:
        return _of_file(RANKING_FILE, analysis.files[RANKING_FILE])
    if (training := analysis.training) is None:
        return {}
    return {
        "training.simulations": str(training.simulations),
        "training.ranges": ranges_text(training.ranges),
    }


def _of_ranking(analysis: Analysis) -> dict[str, str]:
    query = {"focus": analysis.focus or ""} if len(analysis.observed) > 1 else {}
    query["n_sims"] = str(analysis.n_sims)
    query["depth"] = analysis.depth
    query |= _of_training(analysis)
    query["seed"] = str(analysis.seed)
    if analysis.budget is not None:
        query["budget"] = str(analysis.budget)
    windowed = [name for name in analysis.parameters if name in analysis.window]
    query["window"] = ranges_text({name: analysis.window[name] for name in windowed})
    return query
