"""One look for every chart.

Backgrounds and text colours are left to the page, so it suits light and dark.
"""

import html
import re
from typing import NamedTuple

import plotly.graph_objects as go

# Okabe and Ito's colours, which people with colour-vision deficiencies can tell apart; dashes
# differ as well.
BLUE = "#1F83C4"
ORANGE = "#E69F00"
GREEN = "#009E73"
PURPLE = "#CC79A7"
VERMILION = "#D55E00"
SKY = "#56B4E9"
GREY = "#8A94A0"
OURS = BLUE
BASELINE = ORANGE
MARK = VERMILION
SERIES = (
    (BLUE, "solid"),
    (GREEN, "dot"),
    (PURPLE, "dashdot"),
    (SKY, "longdash"),
    (VERMILION, "longdashdot"),
)

_GREEK = {
    "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε", "theta": "θ",
    "kappa": "κ", "lambda": "λ", "mu": "μ", "nu": "ν", "rho": "ρ", "sigma": "σ",
    "tau": "τ", "phi": "φ",
}  # fmt: skip


class Chart(NamedTuple):
    figure: go.Figure
    caption: str


def greek(text: str) -> str:
    return re.sub(r"\w+", lambda word: _GREEK.get(word[0], word[0]), text)


def label(text: str) -> str:
    """A user's text for a chart, in which Plotly finds no markup, template or LaTeX."""
    return html.escape(greek(text), quote=False).replace("%{", "%&#123;").replace("$", "&#36;")


def tint(colour: str, opacity: float) -> str:
    return f"rgba({int(colour[1:3], 16)},{int(colour[3:5], 16)},{int(colour[5:7], 16)},{opacity})"


def figure(x: str, y: str, height: int = 340) -> go.Figure:
    """An empty chart. The axis titles must already be safe."""
    axis = {"zeroline": False, "automargin": True, "gridcolor": tint(GREY, 0.18)}
    axis["fixedrange"] = True  # a tap can count as a double click, which would rescale it
    axis["exponentformat"] = "e"  # by default 0.00025 is written 250μ
    return go.Figure(
        layout={
            "template": "none",
            "height": height,
            "margin": {"l": 62, "r": 32, "t": 35, "b": 50},
            "dragmode": False,  # so that a swipe scrolls the page
            "xaxis": axis | {"title": {"text": x, "standoff": 8}},
            "yaxis": axis | {"title": {"text": y, "standoff": 18}},
            "legend": {
                "orientation": "h",
                "x": 0,
                "y": 1.02,
                "yanchor": "bottom",
                "bgcolor": "rgba(0,0,0,0)",
            },
            "modebar": {
                "orientation": "v",  # in the right margin, clear of the legend
                "remove": ["select", "lasso"],
            },
            "hoverlabel": {"namelength": -1},
        }
    )
