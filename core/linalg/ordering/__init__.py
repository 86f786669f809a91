"""Fill-reducing orderings and symbolic factorization."""
