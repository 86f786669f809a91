"""Each module is a suite, which `python -m benchmarks` runs as a script."""
