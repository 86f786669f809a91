from ._monitor import Monitor

class Team:
    size: int
    def __init__(self, size: int, max_jobs: int, monitor: Monitor) -> None: ...
