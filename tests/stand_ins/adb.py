"""Stands in for adb. The device is the folder $WATCH, in which shell commands really run."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

watch = Path(os.environ["WATCH"])
words = sys.argv[1:]


def here(text):
    return text.replace("/data/local/tmp", str(watch / "tmp"))


if words[0] == "devices":
    print("* daemon started successfully\nList of devices attached\n" + (watch / "devices").read_text())
    sys.exit()

flag, serial, verb, *rest = words
if flag != "-s" or serial not in (watch / "devices").read_text() or (watch / "unplugged").exists():
    sys.exit(f"adb: device '{serial}' not found")
if verb == "shell":
    # As with the real one, the words are joined and the device's shell takes them apart again.
    done = subprocess.run(
        ["sh", "-c", here(" ".join(rest))], cwd=watch, env=os.environ | {"SERIAL": serial}, capture_output=True
    )
    if (watch / "unplugged").exists():
        sys.exit("error: closed")
    sys.stdout.buffer.write((done.stdout + done.stderr).replace(b"\n", b"\r\n"))
else:
    shutil.copyfile(*map(here, rest))
