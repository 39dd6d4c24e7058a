"""What the command line prints: aligned text, or strict JSON."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

from lfim_engine.analysis import Analysis
from lfim_engine.errors import Caution
from lfim_engine.files.account import cautions_among
from lfim_engine.inference.result import Result, can_be_checked, tabulated
from lfim_engine.inference.summary import how_they_hold
from lfim_engine.model.settings.family import Setup
from lfim_engine.model.settings.setting import spelled_setting
from lfim_engine.models.reading import FileData
from lfim_engine.reports.findings import (
    Findings,
    about_fit,
    about_predictions,
    about_search,
    interval_text,
    prediction_table,
    ranges_prose,
)
from lfim_engine.space.points import Theta, spelled, spelled_briefly
from lfim_engine.studies.calibration import Calibration, stays_below_band

LEVELS = (0.5, 0.8, 0.9, 0.95, 0.99)
UNPLACED_SHOWN = 10


def notes_on_settings(setup: Setup) -> list[str]:
    """The notes on the files that gave settings, each led by its setting's name."""
    return [
        (Caution if isinstance(note, Caution) else str)(f"{name}: {note}")
        for name, file in setup.files.items()
        for note in file.notes
    ]


def file_notes(setup: Setup) -> list[str]:
    return [*notes_on_settings(setup), *setup.model.traits.notes]


def notes_of(read: FileData) -> list[str]:
    return [*read.notes, *file_notes(read.setup)]


def analysis_json(analysis: Analysis, read: FileData, result: Result, findings: Findings) -> str:
    notes = notes_of(read)
    document = {
        "model": analysis.origin.name,
        "settings": analysis.setup.stated_settings,
        "observed": result.observed,
        **analysis.ranking,
        "window": result.window,
        "fit": result.fit,
        "goodness_of_fit": _goodness(result),
        "budget": analysis.budget,
        **tabulated(result)._asdict(),
        "search": result.search and asdict(result.search),
        "level": findings.level,
        "hold": "each" if analysis.is_each else "together",
        "intervals": {
            name: [finite(end) for end in ends] for name, ends in findings.intervals.items()
        },
        "interval_pieces": {
            name: [list(map(finite, piece)) for piece in interval.pieces]
            for name, interval in findings.intervals.items()
        },
        "ends_at_limits": {
            name: [interval.low_is_limit, interval.high_is_limit]
            for name, interval in findings.intervals.items()
        },
        "unfinished_ends": {
            name: [interval.low_is_unfinished, interval.high_is_unfinished]
            for name, interval in findings.intervals.items()
        },
        "pieces": [
            {name: list(map(finite, ends)) for name, ends in piece.items()}
            for piece in findings.pieces
        ],
        "claims": {
            claim: {"belief": pair[0], "plausibility": pair[1]}
            for claim, pair in findings.claims.items()
        },
        "warnings": [*result.warnings, *cautions_among(notes)],
        "notes": notes,
        "unplaced": [{name: finite(cell) for name, cell in row.items()} for row in read.unplaced],
    }
    if findings.predictions is not None:
        rows = findings.predictions.to_dict("records")
        document["predictions"] = [{key: finite(cell) for key, cell in row.items()} for row in rows]
    return json.dumps(document, allow_nan=False, default=str)


def _goodness(result: Result) -> dict[str, Any] | None:
    if not can_be_checked(result):
        return None
    goodness = result.goodness_of_fit()
    return asdict(goodness) | {"p_value": finite(goodness.p_value)}


def heading(
    analysis: Analysis, notes: Sequence[str], varying: Mapping[str, str]
) -> list[tuple[str, str]]:
    """The model, the notes that are no cautions, and the ranking. `varying` words stand in for
    the settings that have no one value.
    """
    stated = analysis.setup.stated_settings | dict(varying)
    settings = [f"{name}={spelled_setting(value)}" for name, value in stated.items() if value != ()]
    ranking = [f"{name}={value}" for name, value in analysis.ranking.items() if value is not None]
    return [
        ("Model", " ".join([analysis.setup.name, *settings])),
        *(("Note", note) for note in notes if not isinstance(note, Caution)),
        ("Ranking", " ".join(ranking)),
    ]


def analysis_text(analysis: Analysis, read: FileData, result: Result, findings: Findings) -> str:
    notes = notes_of(read)
    cautions = cautions_among(notes)
    model, *rest = heading(analysis, notes, {})
    head = [
        model,
        ("Observed", spelled_briefly(result.observed)),
        *rest,
        ("Searched", ranges_prose(result.window)),
        ("Fit", about_fit(result)),
    ]
    intervals = [(name, interval_text(ends)) for name, ends in findings.intervals.items()]
    claims = [
        (claim, f"{pair[0]:.3f}", f"{pair[1]:.3f}") for claim, pair in findings.claims.items()
    ]
    parts = [
        aligned(head),
        about_search(result),
        aligned([("Quantity", f"{100 * findings.level:g}% interval"), *intervals]),
    ]
    parts += filter(None, [how_they_hold(analysis), *findings.about_pieces()])
    if claims:
        parts.append(aligned([("Claim", "Belief", "Plausibility"), *claims]))
    if (found := findings.predictions) is not None:
        parts += [aligned(prediction_table(found)), about_predictions(found)]
    parts += [f"Warning: {warning}" for warning in (*cautions, *result.warnings)]
    if read.unplaced:
        shown = [[str(cell) for cell in row.values()] for row in read.unplaced[:UNPLACED_SHOWN]]
        more = "; --json lists them all" if len(read.unplaced) > UNPLACED_SHOWN else ""
        parts.append(f"Rows not placed{more}:\n{aligned([list(read.unplaced[0]), *shown])}")
    if cautions:
        parts.append("--sheet, --header, --column and --missing say how to read a file.")
    return "\n\n".join(parts)


def calibration_json(truth: Theta, study: Calibration) -> str:
    coverage = {str(level): study.coverage(level) for level in LEVELS}
    document = {
        "truth": truth,
        "coverage": coverage,
        "calibrated": stays_below_band(study.ranks),
        "ranks": study.ranks.tolist(),
    }
    return json.dumps(document)


def calibration_text(truth: Theta, study: Calibration) -> str:
    table = aligned(
        [("Level", "Coverage"), *((str(level), f"{study.coverage(level):.3f}") for level in LEVELS)]
    )
    outcome = "stays below the top of" if stays_below_band(study.ranks) else "rises above"
    return (
        f"{len(study.ranks):,} data sets at {spelled(truth)}\n\n{table}\n\n"
        f"δ at the truth {outcome} the simultaneous 95% band of a calibrated method."
    )


def finite(value: Any) -> Any:
    """Strict JSON has null for a number that is not finite."""
    return None if isinstance(value, float) and not math.isfinite(value) else value


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
