"""Depths and the validified rank: arrays in, numbers out."""
