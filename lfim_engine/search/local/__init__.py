"""Moves within one region, which all three stages share."""
