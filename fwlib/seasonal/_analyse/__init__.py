"""What a web, a run or an annual cycle shows."""
