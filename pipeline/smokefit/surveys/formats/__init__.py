"""Bytes into grids of text cells: text, JSON, workbooks and replies of APIs."""
