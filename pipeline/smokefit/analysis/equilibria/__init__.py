"""A model's equilibria, and their stability at any order."""
