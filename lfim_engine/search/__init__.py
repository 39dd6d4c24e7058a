"""The search over θ.

`survey` runs once and maps where the contour is alive; `queries` take suprema starting from that
map alone, so no answer depends on an earlier one. Searches are generators (see `stepping`), which
lets many run side by side.
"""
