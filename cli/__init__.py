"""The `hibalis` command, and the processes that it starts and supervises."""

import os

# This must be set before NumPy is loaded. Our arrays are small, so more BLAS threads would only spin on cores
# that other processes need.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
