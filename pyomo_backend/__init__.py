"""A Pyomo model to Problem, and Result to Pyomo results."""
