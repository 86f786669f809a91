"""A convex QP with one norm or one quadratic constraint, solved as a sequence of QPs."""
