"""`pyoptlegacy reproduce`."""

import argparse

from .. import problems
from ..problems import views
from ..problems.figures import DIFFERS
from .output import print_json


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "systems",
        nargs="*",
        metavar="SYSTEM",
        help=f"show every figure of these: {', '.join(problems.SYSTEMS)}; else a summary of all",
    )


def run(arguments: argparse.Namespace) -> int:
    figures = problems.reproduce(*arguments.systems)
    if arguments.json:
        print_json([figure.to_dict() for figure in figures])
    else:
        print(views.in_full(figures) if arguments.systems else views.summary(figures))
    return int(any(figure.verdict == DIFFERS for figure in figures))
