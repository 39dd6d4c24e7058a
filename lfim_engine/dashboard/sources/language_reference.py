"""The language of models on one screen. Its lists come from the language's own tables."""

from collections.abc import Iterable

import streamlit as st

from lfim_engine.language.text.distributions.catalogue import DISTRIBUTIONS
from lfim_engine.language.text.functions import ELEMENTWISE, OF_VECTORS, Function

STATEMENTS = {
    "parameter 0 < p < 1": "An unknown; limits are optional",
    "parameter integer k >= 1": "A whole number",
    "require p + q < 1": "A constraint",
    "constant n = 40": "A number with a control",
    'data dose, age = "Age (y)"': "Fixed columns of your file",
    "factor group": 'Labels, as in group == "A"',
    "parameter m[group], b[1:3]": "One for each level or index",
    "u[group] ~ normal(0, tau)": "A draw for each level",
    "x[1:n] ~ normal(mu, 1)": "n independent draws",
    "y = x[2:n] - x[1]": "Vectors; indices start at 1",
    "for t in 2:n { ... }": "A loop of fixed length",
    "dynamics day from 0 { ... }": "States that change over time; or add by group",
    "start S = 99, I = 1": "In dynamics: the states",
    "S -> I at beta * S * I": "In dynamics: an event and its rate",
    "x' = -k * x": "In dynamics: a differential equation",
    "observe y": "Your data, summarised for you",
    "observe sample y": "Their order says nothing; or series",
    "summary m = mean(y, by = group)": "Your own summaries; or with ~",
    "example p = 0.3, dose = [1, 2]": "What the example uses",
    "claim p > 0.2": "A claim to open with",
    "ranking score": "The ranking to open with",
    "focus none": "Intervals hold together; or each, or p / q",
}


def show_reference() -> None:
    rows = "\n".join(f"| `{code}` | {meaning} |" for code, meaning in STATEMENTS.items())
    st.markdown(f"| Statement | Meaning |\n|---|---|\n{rows}")
    by_arguments: dict[str, list[str]] = {}
    for name, distribution in DISTRIBUTIONS.items():
        by_arguments.setdefault(", ".join(distribution.arguments), []).append(name)
    laws = (f"{' / '.join(names)}({arguments})" for arguments, names in by_arguments.items())
    st.markdown(f"**Distributions:** {'; '.join(laws)}")
    st.markdown(
        "**For each value:** `+ - * / ^`, `< <= == !=` and `and or not` (giving 0 or 1), "
        f"{_usages(ELEMENTWISE.items())}"
    )
    st.markdown(f"**Of a vector:** min, max, {_usages(OF_VECTORS.items())}. `#` starts a comment.")


def _usages(functions: Iterable[tuple[str, Function]]) -> str:
    return ", ".join(
        name if each.arguments in ("x", "x, digits?") else f"{name}({each.arguments})"
        for name, each in functions
    )
