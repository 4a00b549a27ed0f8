"""Pictures of what a model implies. Each drawing function saves one and returns its block."""
