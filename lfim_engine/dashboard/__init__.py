"""Cached engine calls and the panels that pages share.

Nothing else in the package imports Streamlit.
"""
