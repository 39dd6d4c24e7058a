"""Families of models, and the settings that pick one out."""
