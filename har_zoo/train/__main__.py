"""Train a model and score it on people it never saw."""

import json
import shlex
import sys
from collections.abc import Sequence
from typing import Any

import har_zoo.train
from har_zoo._cli.flags import add_reading_flags
from har_zoo._cli.parser import KeyValue, Parser, run_command
from har_zoo._support.records import PARTS, Metrics
from har_zoo._support.text import comma_list, format_table, some
from har_zoo.training.settings import CHOICES


def main(argv: Sequence[str] | None = None) -> int:
    parser = Parser("train", __doc__)
    add = parser.add_argument
    add("--model", required=True, metavar="NAME", help="see har-zoo models")
    add(
        "--option",
        dest="options",
        action=KeyValue,
        metavar="KEY=VALUE",
        help="a size of the model, such as units=64",
    )
    add("--out", metavar="DIR", help="the run folder (default: runs/MODEL)")
    add("--resume", action="store_true", help="go on from the last finished epoch")
    add("--overwrite", action="store_true", help="replace the run in the folder once the new one is finished")

    add = parser.add_argument_group("data").add_argument
    add("--dataset", metavar="NAME", help="see har-zoo datasets (default: watch)")
    add("--data", metavar="PATH", help="the dataset's archive or folder; without --dataset, your own recordings")
    add("--rate", type=float, metavar="HZ", help="the model's rate (default: 50, or the data's if that is lower)")
    add("--channels", type=comma_list, metavar="A,B,C", help="channels, sensors or body parts: acc, hand_gyro")
    add("--window", type=int, metavar="SAMPLES", help="default: 3 s, or the longest training repetition")
    add("--stride", type=int, metavar="SAMPLES", help="default: half the window")
    add("--labelling", choices=CHOICES["labelling"], help="of a window; pure windows stay inside one label")
    add("--segment", choices=CHOICES["segment"], help="cut the recordings into repetitions, each one example")
    add("--max-windows", type=int, metavar="N", help="thin each part to about this many, for a quick trial")
    add("--placement", metavar="TEXT", help="where the sensor is worn; stored in the exported file")

    add = parser.add_argument_group("other activity").add_argument
    add("--unknown", action="store_true", help="add a class `unknown`, learnt from made-up motion")
    add("--background", metavar="PATH|DATASET[=PATH]", help="recordings of other activity; implies --unknown")

    add = parser.add_argument_group("split").add_argument
    add("--split", choices=CHOICES["split"], help="default: subject, given three people; the others flatter")
    add("--test-subjects", type=comma_list, metavar="A,B", help="default: the customary ones, or the last fifth")
    add("--validation-subjects", type=comma_list, metavar="A,B")
    add("--fold", type=int, metavar="K", help="test on the Kth group of people; without --folds, on the Kth person")
    add("--folds", type=int, metavar="N")

    add = parser.add_argument_group("training").add_argument
    add("--recipe", choices=CHOICES["recipe"], help="default: robust; paper is plain Adam at 1e-3")
    add("--epochs", type=int, metavar="N", help="the most to train for")
    add("--patience", type=int, metavar="N", help="stop after this many epochs without a better validation score")
    add("--batch-size", type=int, metavar="N")
    add("--learning-rate", type=float, metavar="X")
    add("--seed", type=int, metavar="N", help="default: 0")
    add("--refit", action="store_true", help="then train afresh on the validation people too, for the chosen length")
    add("--start-from", metavar="RUN", help="begin with the weights of this run of the same model")
    add_reading_flags(parser)
    return run_command(parser, _command, argv)


def _command(**arguments: Any) -> None:
    from har_zoo.evaluation.caveats import caveat

    if "options" in arguments:
        arguments["options"] = {key: _literal(text) for key, text in arguments["options"].items()}
    run = har_zoo.train.train(**arguments)
    rows = []
    for part in PARTS:
        scores = run.metrics[part]
        figures = (f"{figure:.3f}" for figure in (scores["macro_f1"], scores["weighted_f1"], scores["accuracy"]))
        rows.append([part, *figures, scores["windows"], some(scores["subjects"], 10)])
    print(format_table(["", "macro F1", "weighted F1", "accuracy", "windows", "people"], rows))
    print("\n" + (caveat(run.description) or "The test people were never seen in training."))
    if run.description["settings"].get("refit"):
        print("The model was then refitted on the validation windows too; their scores are from before that.")
    print(_about_unknown(run.metrics, run.labels))
    print(f"Run folder: {run.path}")
    print(f"Next: python -m har_zoo.{'report' if run.is_baseline else 'export'} {shlex.quote(str(run.path))}")


def _about_unknown(metrics: Metrics, labels: Sequence[str]) -> str:
    if "unknown" not in metrics:
        never = "" if "unknown" in labels else "This model gives every movement one of its classes. "
        return f"{never}To wear it all day, train with --unknown."
    accepted = metrics["unknown"]["accepted"].items()
    shares = " and ".join(f"{share:.1%} of the {source.replace('_', '-')}" for source, share in accepted)
    return (
        f"Called unknown: {metrics['unknown']['rejected']:.1%} of the test windows. Given a class: {shares} background."
    )


def _literal(text: str) -> Any:
    try:
        return json.loads(text)
    except ValueError:
        return text


if __name__ == "__main__":
    sys.exit(main())
