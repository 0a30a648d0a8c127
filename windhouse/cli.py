"""The `windhouse` command. A command's module is imported only when it runs, so that quick ones stay quick."""

import argparse
import atexit
import gc
import importlib
import io
import os
import sys
from collections.abc import Sequence

from resources.errors import WindhouseError, explain
from resources.progress import say

COMMANDS = {
    "init": "make a workspace",
    "run": "build what is stale, and publish the warehouse and the report",
    "ui": "start Dagster's UI and keep the workspace current",
    "status": "list the files, what is stale, and what is left out",
    "report": "write a period's report as one HTML, PDF or Excel file",
    "sql": "run a read-only query on the warehouse",
    "inspect": "show how a file is understood",
    "predict": "give each row of a file with a fitted model's prediction",
    "forget": "take out the rows of files, or remove a folder",
    "check": "verify the store, and say what a backup must restore",
    "install-simulator": "set up OpenFAST",
    "simulate": "run or resume an OpenFAST campaign",
}
INTERRUPTED = 130
YOUNG_OBJECTS_PER_COLLECTION = 100_000  # at Python's default, a fifth of the start-up goes to collecting garbage


def main(argv: Sequence[str] | None = None) -> int:
    gc.set_threshold(YOUNG_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # nothing is gained by collecting at exit
    if isinstance(sys.stdout, io.TextIOWrapper):  # the locale's encoding may lack a turbine's name
        sys.stdout.reconfigure(encoding="utf-8", errors=sys.stdout.errors)
    words = list(sys.argv[1:] if argv is None else argv)
    try:
        arguments = _parser(words).parse_args(words)  # imports the command, which takes long enough for a Ctrl-C
        code: int = arguments.main(arguments)
        sys.stdout.flush()
        return code
    except KeyboardInterrupt:
        return _interrupted()
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if _stems_from_ctrl_c(error):
            return _interrupted()
        if (explanation := explain(error)) is None:
            raise
        say(f"error: {explanation}")
        return error.exit_code if isinstance(error, WindhouseError) else 1


def _interrupted() -> int:
    say("Interrupted. Finished work is kept, and the next run goes on from there.")
    return INTERRUPTED


def _stems_from_ctrl_c(error: BaseException | None) -> bool:
    """A library that is interrupted while it is imported may raise an error of its own."""
    return error is not None and (
        isinstance(error, KeyboardInterrupt) or _stems_from_ctrl_c(error.__cause__ or error.__context__)
    )


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="windhouse", description="From a folder of wind data to a warehouse, scored models and a report."
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    _add_workspace(parser, ".")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name in words:
            module = importlib.import_module(f"windhouse.commands.{name.replace('-', '_')}")
            _add_workspace(command, argparse.SUPPRESS)
            module.add_arguments(command)
            command.set_defaults(main=module.main)
    return parser


def _add_workspace(parser: argparse.ArgumentParser, default: str) -> None:
    parser.add_argument(
        "-w", "--workspace", metavar="DIR", default=default, help="the workspace (default: this folder)"
    )


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"windhouse {version('windhouse')}")
        parser.exit()
