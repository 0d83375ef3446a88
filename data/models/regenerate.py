"""Estimate the four shipped Białowieża models again from the field tables."""

from pathlib import Path

import fwlib

web = fwlib.datasets.bialowieza()
for response in ("I", "II"):
    for regulation in ("model", "data"):
        path = Path(__file__).with_name(f"bialowieza-{response}-{regulation}.json")
        fwlib.save_model(fwlib.parameterise(web, response, regulation), path)
        print(f"Wrote {path.name}")
