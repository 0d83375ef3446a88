"""From webs and runs to files."""
