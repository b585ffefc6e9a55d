"""What the commands share: argument parsing, and errors as one line."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any, NoReturn

from har_zoo.errors import HarZooError


class Parser(argparse.ArgumentParser):
    """Leaves out flags that were not given, so that each default lives in its Python function alone."""

    def __init__(self, verb: str, description: str | None) -> None:
        super().__init__(
            f"har-zoo {verb}", description=description, argument_default=argparse.SUPPRESS, allow_abbrev=False
        )

    def error(self, message: str) -> NoReturn:
        raise HarZooError(f"{message} (see {self.prog} --help)")


class KeyValue(argparse.Action):
    """Collects repeated `KEY=VALUE` flags into a dict."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, text: object, *_: object
    ) -> None:
        key, equals, value = str(text).partition("=")
        if not equals:
            parser.error(f"{self.option_strings[0]} takes {self.metavar}, not {text!r}")
        setattr(namespace, self.dest, {**getattr(namespace, self.dest, {}), key.strip(): value.strip()})


def comma_list(text: str) -> tuple[str, ...]:
    return tuple(item.strip() for item in text.split(",") if item.strip())


def run(parser: Parser, command: Callable[..., int | None], argv: Sequence[str] | None) -> int:
    """Call `command` with the parsed flags as keywords, and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):  # labels come in any script, whatever the locale
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        arguments: dict[str, Any] = vars(parser.parse_args(argv))
        return command(**arguments) or 0
    except BrokenPipeError:  # the reader, `head` for example, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (HarZooError, OSError) as error:
        print("error:", " ".join(str(error).splitlines()), file=sys.stderr)
        return 2
    except KeyboardInterrupt as interrupt:
        print(f"\ninterrupted{f'; {interrupt}' if interrupt.args else ''}", file=sys.stderr)
        return 130
