"""Ranking by values beyond the fitted summaries: new observations, and signs of a misfit.

docs/predict.md gives the method.
"""
