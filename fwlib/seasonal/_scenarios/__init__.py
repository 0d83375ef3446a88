"""From a model, or a web, to changed ones."""
