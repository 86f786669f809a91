from ._monitor import Monitor

class Team:
    size: int
    def __init__(self, size: int, most_jobs: int, monitor: Monitor) -> None: ...
