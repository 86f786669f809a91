"""RQS: the global minimiser of a regularised quadratic."""
