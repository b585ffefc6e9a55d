"""What a test can do to the watch that runs under Robolectric, and see of it. android/Device.java is the other side."""

import json
from types import SimpleNamespace
from urllib.parse import quote_plus

import pytest
from support import wait_until

from har_zoo.data.channels import MOTION
from har_zoo.wear import app

ACCELEROMETER = 1
GYROSCOPE = 4
# One process builds the app and loads Android, for all of these tests.
NEEDS_THE_BUILD = [pytest.mark.slow, pytest.mark.xdist_group("wear")]
ON_EACH_LEVEL = pytest.mark.parametrize("level", [30, 35])


class Wrist:
    def __init__(self, folder, jvm, level):
        self.folder = folder
        self.jvm = jvm
        self.level = level
        self.files = folder / "app" / "files"
        self.files.mkdir(parents=True)
        self.boot()

    def boot(self):
        for name in ("orders", "log", "state", "pause_at_ms", "power_cut", "ended"):
            (self.folder / name).unlink(missing_ok=True)
        print(self.level, self.folder, file=self.jvm.stdin, flush=True)

    def cut_the_power(self):
        self.set("power_cut")
        wait_until(self._has_ended, self.jvm)

    def set(self, fault, value=""):
        (self.folder / fault).write_text(f"{value}\n")

    def move(self, frame):
        lines = [
            f"{kind} {round(row[0] * 1e9)} {row[1]} {row[2]} {row[3]}"
            for kind, channels in ((ACCELEROMETER, MOTION[:3]), (GYROSCOPE, MOTION[3:]))
            for row in frame[["time_s", *channels]].dropna().to_numpy()
        ]
        self.set("motion", "\n".join(lines))

    def do(self, verb, *words):
        return self.order(" ".join([verb, *(quote_plus(str(word)) for word in words)]))

    def open(self):
        return self.order(f"open {app.ACTIVITY}")

    def run_until(self, seconds):
        """Let the clock run to so long after booting, and hold it there."""
        self.set("pause_at_ms", round(1000 * seconds))
        return self.do("go_on")

    def order(self, line):
        with (self.folder / "orders").open("a") as orders:
            orders.write(f"{line}\n")
        return self.state

    @property
    def state(self):
        """Once every order has been carried out."""
        count = len((self.folder / "orders").read_text().splitlines())
        wait_until(lambda: self._has_ended() or self._read_state().get("orders") == count, self.jvm)
        return SimpleNamespace(**self._read_state())

    @property
    def is_idle(self):
        state = self.state
        return not (state.is_running or state.is_awake or state.notification)

    def log(self, wanted):
        """The texts of one kind, each with its time in ms."""
        assert self.state
        path = self.folder / "log"
        rows = map(json.loads, path.read_text("utf-8").splitlines() if path.exists() else [])
        return [(ms, text) for ms, kind, text in rows if kind == wanted]

    def texts(self, wanted):
        return [text for _, text in self.log(wanted)]

    def _read_state(self):
        path = self.folder / "state"
        return json.loads(path.read_text("utf-8")) if path.exists() else {}

    def _has_ended(self):
        path = self.folder / "ended"
        trace = path.read_text() if path.exists() else ""
        assert not trace.strip(), trace
        return bool(trace)
