"""CRO: from a primal-dual solution to an exact one with independent active constraints."""
