"""The dual and primal simplex methods and the crossover, for LPs with hard constraints."""
