"""The seven classes of OSQP's paper, beside OSQP at 1e-9 and at 1e-5.

This is `galahad-plugin compare --suite osqp`, and takes its options. The plots go to build/.
"""

import sys

from benchmarks.data import ROOT
from galahad_plugin._cli import main

if __name__ == "__main__":
    (folder := ROOT / "build").mkdir(exist_ok=True)
    plots = [f"--{kind}={folder / f'osqp_{kind}.png'}" for kind in ("profile", "times")]
    sys.exit(main(["compare", "--suite", "osqp", *plots, *sys.argv[1:]]))
