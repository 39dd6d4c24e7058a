"""A small register machine, compiled once, which runs the loops and the dynamics of any text.

Each instruction works on many data sets at once, so reading it costs little beside its arithmetic.
"""
