"""The benchmarks: `suites/` has what runs, and `models/` the seeded problems that they run on."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # before NumPy is imported
