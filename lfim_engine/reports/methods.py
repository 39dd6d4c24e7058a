"""An analysis in the words of a methods section."""

from lfim_engine.analysis import DATA_FILE, RANKING_FILE, TABLE_FILE, Analysis
from lfim_engine.errors import listed
from lfim_engine.inference.result import Result
from lfim_engine.model.data.rounding import in_words
from lfim_engine.model.model import LEFT_OUT
from lfim_engine.model.settings.origin import TEXT, FileId
from lfim_engine.model.settings.setting import spelled_setting
from lfim_engine.plain_data import plain
from lfim_engine.ranking.registry import in_effect
from lfim_engine.reports.findings import about_search, largest_error, ranges_prose
from lfim_engine.space.points import spelled, spelled_briefly

SHOWN_DIGITS = 12  # of a checksum


def data_in_a_line(analysis: Analysis, checksum: bool = True) -> str:
    """The observed summaries, and where they came from."""
    observed = spelled_briefly(analysis.observed)
    if file := analysis.files.get(DATA_FILE):
        return f"{observed}; from {_file(file) if checksum else file.name}"
    if analysis.example and analysis.example.truth:
        return f"{observed}; an example simulated at {spelled(analysis.example.truth)}"
    return f"{observed}; the example's real data" if analysis.example else observed


def methods(analysis: Analysis, result: Result) -> str:
    observed = data_in_a_line(analysis)
    scaling = f"The ranks were divided by their supremum, {result.fit:.3g}, to give a"
    focus, scope = f", focused on {analysis.focus}" if analysis.focus else "", ""
    if analysis.is_each:
        scaling = "For each quantity, the ranks were divided by their supremum to give a"
        focus = ", focused on each quantity in turn,"
        scope = (
            " That holds for each quantity by itself, as does each interval. Maps, and claims "
            "about several quantities, rest on the joint contour, ranked by "
            f"{_ranking(analysis, is_focused=False)}."
        )
    return (
        "We used a likelihood-free inferential model (Cella and Hector, 2026). The observed "
        f"summaries ({observed}) were ranked by {_ranking(analysis, bool(focus))}{focus} among M = "
        f"{result.n_sims} simulated at each parameter value, from {model_in_a_line(analysis)}. "
        f"{scaling} possibility contour over the searched region ({ranges_prose(result.window)}). "
        f"{_search(analysis, result)}A claim's plausibility is the "
        "contour's supremum over it, and its belief is one minus the plausibility of its "
        "complement. If the model is right and the search missed nothing, a false claim gets "
        f"belief of at least 1 − α in at most a share α of data sets and seeds.{scope} The Monte "
        "Carlo standard error of a belief or plausibility is at most about "
        f"{largest_error(result):.2g}."
    )


def _ranking(analysis: Analysis, is_focused: bool) -> str:
    sizes = len(analysis.parameters), len(analysis.observed)
    description = in_effect(analysis.depth, *sizes, is_focused).description
    if training := analysis.training:
        file = analysis.files.get(RANKING_FILE)
        source = "a table of " if training.from_table else ""
        return (
            f"{description} from {source}{training.simulations:,} separate simulations "
            f"({ranges_prose(training.ranges)}{f'; {_file(file)}' if file else ''})"
        )
    return description


def _search(analysis: Analysis, result: Result) -> str:
    sentences = [about_search(result)] if result.search else []
    if analysis.budget is not None:
        sentences.append(f"Its budget was {analysis.budget:,} data sets.")
    if analysis.constraints:
        sentences.append(f"The parameters were constrained by {listed(analysis.constraints)}.")
    if analysis.integers:
        sentences.append(f"Only whole numbers were allowed for {listed(analysis.integers)}.")
    if analysis.rounding:
        sentences.append(in_words(analysis.rounding))
    if analysis.failures != LEFT_OUT:
        sentences.append("A failed data set counted as an outcome that was not observed.")
    return "".join(f"{sentence} " for sentence in sentences)


def model_in_a_line(analysis: Analysis) -> str:
    if analysis.from_table:
        table = analysis.files.get(TABLE_FILE)
        return f"a table of simulations ({_file(table)})" if table else "a table of simulations"
    origin = analysis.origin
    model = f"the model {origin.name}" if origin.name else "the user's simulator"
    if origin.text and origin.name == TEXT:
        model = "the model whose text is given here"
    stated = plain({**origin.details, **origin.settings})
    facts = [f"{name} = {spelled_setting(value)}" for name, value in stated.items() if value != []]
    facts += [f"{name} from {_file(file)}" for name, file in origin.files.items()]
    if facts:
        model += f" ({', '.join(facts)})"
    return f"{model}, with seed {analysis.seed}"


def _file(file: FileId) -> str:
    choices = "".join(f", {name} = {value}" for name, value in plain(file.choices).items())
    return f"{file.name}, SHA-256 {file.sha256[:SHOWN_DIGITS]}…{choices}"
