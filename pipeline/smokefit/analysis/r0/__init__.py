"""The reproduction number of any model, and which of its states smoke."""
