"""Parsing and evaluating what users type: claims and features. Nothing here executes their text."""
