"""The search over θ. docs/search.md explains it, and `tuning` holds its numbers.

1. The residual steers, and δ decides. Small samples find the regions, and every reported height is
   a δ at the full M.
2. Starts go on until they stop finding new regions (`discovery`).
3. Every question is a climb within a set (`climb`), or a run of climbs that moves a feature out to
   the end of a level set (`push`). One routine keeps all of them in the space (`projection`).
   Under a budget, a regression on all evaluations tries to place each end first (`forecast`).
4. `survey` runs once, and each question starts from its `contour`, so no answer depends on another.
5. What was not finished counts as plausible.

Searches are generators (`stepping`), which lets many share a batch of simulations.
"""
