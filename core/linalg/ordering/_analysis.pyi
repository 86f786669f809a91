from .._symmetric import KKTMatrix

class Analysis:
    count: int
    entries: float
    flops: float

def ordering_scans(matrix: KKTMatrix) -> int: ...
