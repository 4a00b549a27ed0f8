"""Reports: a document is written once, and rendered as a web page, a PDF and LaTeX tables."""
