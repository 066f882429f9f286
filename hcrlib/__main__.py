import sys

from hcrlib._report.command import main

sys.exit(main())
