"""Install packages for `make`. The arguments are those of `pip install`.

uv takes a fifth of pip's time, but does not read pip's settings. So pip does the job where those
say how to reach packages, as with an institution's mirror, and whenever uv fails.
"""

import re
import subprocess
import sys
from pathlib import Path

PINS = Path(__file__).resolve().parents[2] / "requirements.txt"
# Python compiles what it imports, which is far less than pip would.
PIP = "pip", "install", "--quiet", "--no-compile"
UV = "uv", "pip", "install", "--quiet", "--system-certs", "--python", sys.executable


def succeeds(*command: str) -> bool:
    return subprocess.run([sys.executable, "-m", *command]).returncode == 0


def install(arguments: list[str]) -> bool:
    settings = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"])
    if not re.search(rb"\.(index-url|no-index|proxy)=", settings):
        (pin,) = re.findall(r"(?m)^uv==\S+", PINS.read_text(encoding="utf-8"))
        if succeeds(*PIP, pin) and succeeds(*UV, *arguments):
            return True
        print("uv could not install the packages. Trying with pip.", flush=True)
    return succeeds(*PIP, *arguments)


if __name__ == "__main__":
    sys.exit(not install(sys.argv[1:]))
