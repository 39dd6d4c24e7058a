"""Sharpening a ranking for one quantity. docs/focus.md gives the method."""
