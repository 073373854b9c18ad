import sys

from variantry.cli import main

sys.exit(main())
