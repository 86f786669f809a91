"""LPB: interior-point methods for linear and convex quadratic programs."""
