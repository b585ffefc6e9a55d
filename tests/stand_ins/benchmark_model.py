"""Stands in for TFLite's benchmark_model. It really runs the file; $FAULT makes it misbehave."""

import json
import os
import sys
import time
from pathlib import Path

import numpy as np
from ai_edge_litert.interpreter import Interpreter

KNOWN = {"graph", "num_threads", "num_runs", "min_secs", "max_secs", "warmup_runs", "run_frequency", "use_xnnpack"}
KNOWN |= {"input_layer", "input_layer_shape", "input_layer_value_files", "output_filepath", "warmup_min_secs"}

watch, fault = Path(os.environ["WATCH"]), os.environ.get("FAULT")
flags = dict(word.removeprefix("--").split("=", 1) for word in sys.argv[1:])
assert set(flags) <= KNOWN
(watch / "flags.part").write_text(json.dumps(flags | {"pid": os.getpid()}))
(watch / "flags.part").replace(watch / "flags.json")  # a test interrupts as soon as it appears
if fault == "hang":
    time.sleep(300)
if fault == "unplug":
    (watch / "unplugged").touch()
if fault == "plain":
    print("INFO: Though XNNPACK delegate is explicitly applied, the model graph will not be executed by the delegate.")
    print("WARN: Unconsumed cmdline flags: --use_xnnpack=true")
if fault == "fail":
    sys.exit("ERROR: Didn't find op for builtin opcode 'FOO'\nERROR: Benchmarking failed.")

interpreter = Interpreter(flags["graph"], num_threads=int(flags["num_threads"]))
interpreter.allocate_tensors()
if "input_layer" in flags:
    (window,) = interpreter.get_input_details()
    name, path = flags["input_layer_value_files"].split(":")
    assert name == flags["input_layer"] == window["name"]
    shape = [int(n) for n in flags["input_layer_shape"].split(",")]
    interpreter.set_tensor(window["index"], np.fromfile(path, "<f4").reshape(shape))
else:
    for each in interpreter.get_input_details():
        interpreter.set_tensor(each["index"], np.zeros(each["shape"], each["dtype"]))
for count, seconds in (("warmup_runs", flags.get("warmup_min_secs", 0.5)), ("num_runs", flags.get("min_secs", 1))):
    times, earliest_end = [], time.perf_counter() + float(seconds)
    while len(times) < int(flags[count]) or time.perf_counter() < earliest_end:
        started = time.perf_counter()
        interpreter.invoke()
        times.append(round((time.perf_counter() - started) * 1e6))
    p5, median, p95 = np.percentile(times, [5, 50, 95], method="nearest")
    print(f"INFO: count={len(times)} first={times[0]} curr={times[-1]} avg={np.mean(times):g} ", end="")
    print(f"p5={p5} median={median} p95={p95}")
print("INFO: Inference timings in us: Init: 1500, First inference: 900, ", end="")
print(f"Warmup (avg): 800, Inference (avg): {np.mean(times):g}")
print("INFO: Memory footprint delta from the start of the tool (MB): init=2.5 overall=3.25")
outputs = np.concatenate(
    [interpreter.get_tensor(output["index"]).ravel() for output in interpreter.get_output_details()]
)
if fault != "old" and "output_filepath" in flags:
    (outputs + np.float32(0.1 * (fault == "wrong"))).tofile(flags["output_filepath"])
