"""From any model to plain arrays, and from those to biomasses through time."""
