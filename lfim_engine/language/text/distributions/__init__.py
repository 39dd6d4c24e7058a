"""What a model can draw from.

A new distribution is a function in `transforms` and a row in `catalogue`. If it cannot give every
number, it also has a row in ../support.py.
"""
