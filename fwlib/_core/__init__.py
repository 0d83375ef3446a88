"""What all the rest is built on: webs, models, seasons, and the checks of both."""
