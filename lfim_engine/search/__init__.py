"""The search over θ, in three stages. docs/search.md explains it.

1. `regions` finds where the plausible values are, once.
2. `profile` follows them out in one quantity, and answers questions about it.
3. `joint` outlines and fills them in every parameter, and draws maps.

The residual steers, and δ decides. A later stage works on a copy of an earlier one's finds, and a
question starts afresh from a `Contour`, so no answer depends on another. What was not finished
counts as plausible. Searches are generators, which lets many share a batch of simulations.

Distances in θ are in standard errors: steps that move the simulated summaries by about one standard
deviation. A 90% interval is about four wide. No tuning number here enters δ, so none can affect its
guarantee. `python -m benchmarks.gauntlet` and `benchmarks.twins` measure what a change does.
"""
