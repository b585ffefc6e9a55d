"""Write a run's model as a .tflite file, checked against Keras on the test windows."""

import shlex
import sys
from collections.abc import Sequence
from typing import Any

import har_zoo.export
from har_zoo._cli.parser import Parser, run_command


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser("export", __doc__)
    parser.add_argument("run", metavar="RUN", help="a run folder")
    parser.add_argument(
        "--precision",
        choices=(*har_zoo.export.PRECISIONS, "auto"),
        help="default: float32; auto takes the smallest that scores as well",
    )
    parser.add_argument("--out", metavar="FILE", help="default: RUN/model_PRECISION.tflite")
    parser.add_argument("--c-source", action="store_true", help="also write NAME.c and NAME.h, for TFLite Micro")
    parser.add_argument("--made-up-check", action="store_true", help="keep recorded data out of the file's self-check")
    return run_command(parser, _command, argv)


def _command(**arguments: Any) -> None:
    model = har_zoo.export.export(**arguments)
    test, keras, path = model.metadata["test"], model.metadata["keras"], shlex.quote(str(model.path))
    print(f"Wrote {model.path} ({model.metadata['precision']}, {model.path.stat().st_size / 1024:,.0f} KB)")
    if "c_source" in arguments:
        print(f"Wrote {model.path.with_suffix('.c')} and {model.path.with_suffix('.h')}")
    print(f"Test scores of the file: macro F1 {test['macro_f1']:.3f}, accuracy {test['accuracy']:.3f}")
    if "caveat" in test:
        print(test["caveat"])
    print(
        f"Agreement with Keras (macro F1 {keras['macro_f1']:.3f}): the same label on {keras['agreement']:.1%} "
        f"of {test['windows']:,} windows, probabilities within {keras['max_difference']:.1e}"
    )
    print(f"Next: python -m har_zoo.benchmark {path}\n  or: python -m har_zoo.predict {path} RECORDING.csv")


if __name__ == "__main__":
    sys.exit(main())
