"""How a solution moves with its data: derivatives, ranges and paths."""
