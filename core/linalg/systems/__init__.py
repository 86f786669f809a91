"""KKT systems that last for many steps: regularised, or updated by a Schur complement."""
