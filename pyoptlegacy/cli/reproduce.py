"""`pyoptlegacy reproduce`."""

import argparse

from .. import problems
from ..problems import views
from ..problems.figures import DIFFERS
from ..problems.page import reproduction_page
from .output import print_json
from .page_file import page_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "systems",
        nargs="*",
        metavar="SYSTEM",
        help=f"show every figure of these: {', '.join(problems.SYSTEMS)}; else a summary of all",
    )
    parser.add_argument("--html", metavar="FILE", help="also write a page with every figure")


def run(arguments: argparse.Namespace) -> int:
    with page_file(arguments.html) as page:
        figures = problems.reproduce(*arguments.systems)
        if page:
            page.write_text(reproduction_page(figures), encoding="utf-8")
    if arguments.json:
        print_json([figure.to_dict() for figure in figures])
    else:
        print(views.in_full(figures) if arguments.systems else views.summary(figures))
    return int(any(figure.verdict == DIFFERS for figure in figures))
