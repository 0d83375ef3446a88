"""From field tables to a model (§2–4)."""
