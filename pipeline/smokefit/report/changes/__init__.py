"""What a new edition says about the earlier ones."""
