"""Grids of published figures into tidy rows."""
