"""How a file is to be timed."""

from dataclasses import dataclass

from har_zoo.errors import HarZooError

WARM_UP_RUNS = 10
RUNS, RUNS_AT_CADENCE = 300, 20


@dataclass(frozen=True)
class Plan:
    stride_s: float
    threads: int = 1
    cadence: bool = False  # one call per stride, rather than back to back
    requested_runs: int | None = None

    def __post_init__(self) -> None:
        if self.threads < 1 or self.stride_s <= 0 or (self.requested_runs is not None and self.requested_runs < 1):
            raise HarZooError("--threads, --stride and --runs must each be at least 1")

    @property
    def runs(self) -> int:
        return self.requested_runs or (RUNS_AT_CADENCE if self.cadence else RUNS)

    @property
    def warm_up_runs(self) -> int:
        return 1 if self.cadence else WARM_UP_RUNS
