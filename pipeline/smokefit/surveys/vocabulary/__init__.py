"""What headings, labels, places and cells mean."""
