"""Where the map was clicked or tapped.

Plotly's own clicks report the last point hovered over, which on a touch screen is the tap before.
They also need dragging to be on, which keeps a swipe from scrolling the page.
"""

import numpy as np
import streamlit as st

from lfim_engine.arrays import Array
from lfim_engine.dashboard.inputs.controls import Controls

MAP_BOX = "map"
# While a button is down Plotly covers the page, so the listeners are on the document.
_SCRIPT = """
export default function ({ data, setTriggerValue }) {
  const MOST_TRAVEL = 10;  // pixels; more is a swipe
  let press = null;
  const down = (event) => {
    const area = event.target.closest?.(`.st-key-${data} .nsewdrag`);
    press = area && { area, x: event.clientX, y: event.clientY };
  };
  const up = (event) => {
    if (!press) return;
    if (Math.hypot(event.clientX - press.x, event.clientY - press.y) > MOST_TRAVEL) return;
    const box = press.area.getBoundingClientRect();
    const { xaxis, yaxis } = press.area.closest(".js-plotly-plot").layout;
    const along = ([low, high], share) => low + share * (high - low);
    setTriggerValue("tap", [
      along(xaxis.range, (press.x - box.left) / box.width),
      along(yaxis.range, (box.bottom - press.y) / box.height),
    ]);
    press = null;
  };
  const listening = new AbortController();
  const options = { capture: true, signal: listening.signal };
  document.addEventListener("pointerdown", down, options);
  document.addEventListener("pointerup", up, options);
  return () => listening.abort();
}
"""


def tapped(controls: Controls) -> Array | None:
    """The point of the chart in `MAP_BOX` whose tap began this run."""
    listener = st.components.v2.component("lfim_taps", js=_SCRIPT)
    tap = listener(key="taps", data=MAP_BOX, on_tap_change=controls.state.touch).get("tap")
    return None if tap is None else np.array(tap, dtype=float)
