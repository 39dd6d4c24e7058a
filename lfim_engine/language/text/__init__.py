"""Models as text, which docs/language.md describes.

The checker writes a model's loops out into a graph of array operations, whose shapes and cost are
then known. A `Routine` runs that graph on many data sets at once.
"""
