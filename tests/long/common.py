"""What the long checks share. Import this first: it pins BLAS to one thread, and finds support/."""

import os
import sys
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.append(str(Path(__file__).resolve().parents[1] / "support"))

from public_data import DATA, load


def load_folder(name):
    return [load(path) for path in sorted((DATA / name).glob("*.npz"))]
