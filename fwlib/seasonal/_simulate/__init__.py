"""From a model to a run, or from many to an ensemble."""
