import sys

from fwlib.cli import main

sys.exit(main())
