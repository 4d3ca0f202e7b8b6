"""`python -m pec_asp` is the `pec-asp` command."""

import sys

from ._native import main

sys.argv[0] = "pec-asp"
main()
