"""Follows a solution, and its working set, as the vectors of its problem move."""
