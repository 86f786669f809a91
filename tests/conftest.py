import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # many tiny oracles run slower on threads

import pytest

pytest.register_assert_rewrite("checks")
