"""The five algorithms. Nothing here knows of CVXPY, Pyomo or any other solver."""
