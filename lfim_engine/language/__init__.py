"""Parsing and evaluating what users type: claims, features and models. None of it is executed."""
