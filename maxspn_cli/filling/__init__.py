"""Filling the missing cells of a table with their most probable values."""
