"""How a file is to be timed."""

from dataclasses import dataclass

WARM_UP_RUNS = 10
RUNS, RUNS_AT_CADENCE = 300, 20


@dataclass(frozen=True)
class Schedule:
    stride_s: float | None  # a file from elsewhere does not say
    threads: int = 1
    cadence: bool = False  # one call per stride, rather than back to back
    requested_runs: int | None = None

    @property
    def period_s(self) -> float:
        """From the start of one call to the start of the next, at the least."""
        return self.stride_s if self.cadence and self.stride_s else 0.0

    @property
    def runs(self) -> int:
        return self.requested_runs or (RUNS_AT_CADENCE if self.cadence else RUNS)

    @property
    def warm_up_runs(self) -> int:
        return 1 if self.cadence else WARM_UP_RUNS
