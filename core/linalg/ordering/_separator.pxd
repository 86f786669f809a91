from ...base._monitor cimport Monitor
from ._coarsening cimport WeightedGraph

cdef int separate(WeightedGraph graph, unsigned long long* seed, Monitor monitor) except -1
