"""How the observed summaries are ranked among the simulated ones at one θ.

`interface` says what a ranking is, each ranking has a file, and `registry` turns a name into one.
"""
