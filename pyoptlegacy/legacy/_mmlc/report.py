"""MMLC1A's printed output and its derivative check."""

import time
from collections.abc import Callable
from itertools import zip_longest
from typing import TextIO

import numpy as np

from ...model.inputs import Array
from .arguments import EMPTY_REGION, Arguments, Solution
from .pages import Layout, Pages

Evaluate = Callable[[Array], tuple[Array, Array]]


class Report:
    """`workspace` is the IW to show; by default the least that the report allows."""

    def __init__(
        self, stream: TextIO, ipr: int, layout: Layout, workspace: int | None = None
    ) -> None:
        self.pages, self.layout = Pages(stream, layout), layout
        self.ipr, self.workspace = ipr, workspace
        self.every, rest = divmod(abs(ipr), 1000)
        self.first, self.jacobian_every, self.jacobian_first = map(int, f"{rest:03d}")
        self.count, self.listing = 0, True
        self.arguments: Arguments | None = None
        self.started = time.process_time()

    def begin(self, arguments: Arguments, evaluate: Evaluate) -> None:
        """Print what comes before the first evaluation. The calls made here are not counted."""
        self.arguments = arguments
        show_start = self.first == 0 and self.every != 1
        if not show_start and self.ipr >= 0:
            return
        f, df = evaluate(arguments.x)
        self._input_data(f.size)
        if show_start:
            self.pages.write(["", "   STARTING POINT :", *_side_by_side(arguments.x, f)])
            if self.jacobian_first:
                self.pages.write(self._jacobian(df))
        if self.ipr < 0:
            self.pages.write(_verification(evaluate, arguments.x, f, df))
        self.started = time.process_time()

    def evaluation(self, stage: int, x: Array, f: Array, df: Array) -> None:
        self._input_data(f.size)
        self.count += 1
        if not self.listing or not (self.count <= self.first or self._is_every(1)):
            return
        block = ["", f"FUNCTION EVALUATION :{self.count:4d} /{stage:2d}", *_side_by_side(x, f)]
        if self.count <= self.jacobian_first or self._is_every(self.jacobian_every):
            block += self._jacobian(df)
        self.listing = self.pages.has_room(len(block))
        if not self.listing:
            limit = "LIMIT OF PAGES" if self.pages.height else "LISTING LIMIT"
            block = ["", f"( {limit} REACHED )"]
        self.pages.write(block)

    def end(self, solution: Solution) -> None:
        self._input_data(solution.f.size or None)
        if solution.ifall == EMPTY_REGION:
            self.banner("EMPTY FEASIBLE REGION")
            return
        self.pages.write([*_heading("SOLUTION"), *_side_by_side(solution.x, solution.f)])
        self.pages.write(
            _entries(
                ("TYPE OF SOLUTION (IFALL)", solution.ifall),
                ("NUMBER OF FUNCTION EVALUATIONS", solution.maxf),
                ("NUMBER OF SHIFTS TO STAGE-2", solution.keqs),
                ("EXECUTION TIME (IN SECONDS)", f"{time.process_time() - self.started:.3f}"),
            )
        )

    def banner(self, text: str) -> None:
        self.pages.write(["", "", " ".join(text), ""])

    def _is_every(self, multiple: int) -> bool:
        return self.every * multiple > 0 and self.count % (self.every * multiple) == 0

    def _input_data(self, m: int | None) -> None:
        """Printed once, as soon as an evaluation has shown the number of functions."""
        given, self.arguments = self.arguments, None
        if given is None:
            return
        workspace = self.workspace or (m and given.workspace(m))
        entries = _entries(
            ("NUMBER OF VARIABLES (N)", given.x.size),
            ("NUMBER OF FUNCTIONS (M)", m or "-"),
            ("TOTAL NUMBER OF LINEAR CONSTRAINTS (L)", given.b.size),
            ("NUMBER OF EQUALITY CONSTRAINTS (LEQ)", given.leq),
            ("STEP LENGTH (DX)", f"{given.dx:.3E}"),
            ("ACCURACY (EPS)", f"{given.eps:.3E}"),
            ("MAX NUMBER OF FUNCTION EVALUATIONS (MAXF)", given.maxf),
            ("NUMBER OF SUCCESSIVE ITERATIONS (KEQS)", given.keqs),
            ("WORKING SPACE (IW)", workspace or "-"),
            ("PRINTOUT CONTROL (IPR)", self.ipr),
        )
        self.pages.write([*_heading("INPUT DATA"), *entries])

    def _jacobian(self, df: Array) -> list[str]:
        shown = df[: self.layout.jacobian_functions, : self.layout.jacobian_variables]
        width = min(max(self.layout.jacobian_columns, 5), 10)
        lines = ["", "   GRADIENTS ( DF.I / DX.J ) :"]
        for start in range(0, shown.shape[1], width):
            part = shown[:, start : start + width]
            numbers = "".join(f"{start + j + 1:5d}     " for j in range(part.shape[1]))
            lines += ["", f"{'':9}VARIABLES(J){numbers}", f"{'':9}FUNCTIONS(I)"]
            for i, row in enumerate(part, 1):
                lines.append(f"{i:15d}    " + "".join(f"{value:10.2E}" for value in row))
        return lines


def _heading(text: str) -> list[str]:
    return ["", "", text, "-" * len(text)]


def _entries(*entries: tuple[str, object]) -> list[str]:
    lines = []
    for label, value in entries:
        leader = f"   {label} ".ljust(len(label) // 2 * 2 + 6) + ". " * 40
        lines += ["", f"{leader[: 78 - len(str(value))]} {value}"]
    return lines


def _side_by_side(x: Array, f: Array) -> list[str]:
    lines = ["", f"{'':29}VARIABLES{'':18}FUNCTION VALUES", ""]
    for number, pair in enumerate(zip_longest(x, f), 1):
        columns = (" " * 25 if value is None else f"{number:4d}  {value:19.12E}" for value in pair)
        lines.append(" " * 17 + "     ".join(columns))
    return lines


def _verification(evaluate: Evaluate, x: Array, f: Array, df: Array) -> list[str]:
    """The derivatives that differ from central differences by more than 1 %."""
    lines = []
    for j, move in enumerate(np.eye(x.size)):
        step = 1e-6 * x[j] if abs(1e-6 * x[j]) >= 1e-10 else 1e-10
        ahead, behind = evaluate(x + step * move)[0], evaluate(x - step * move)[0]
        with np.errstate(all="ignore"):
            estimate = (ahead - behind) / (2 * step)
            error = np.abs(df[:, j] - estimate)
            noise = 4 * np.finfo(float).eps * np.abs(f / step)
            percent = np.minimum(100 * error / np.abs(estimate), 9999.9)
        for i in np.flatnonzero(~(error <= 0.01 * np.abs(estimate) + noise)):
            lines.append(
                f"{i + 1:23d}{j + 1:7d}{df[i, j]:16.3E}{estimate[i]:12.3E}{percent[i]:10.1f} %"
            )
    if lines:
        header = f"{'':19}DF.I / DX.J : USER DEFINED   NUMERICAL  DIFFERENCE"
        lines = ["", "VERIFICATION OF PARTIAL DERIVATIVES :", "", header, *lines]
    return [*lines, "", "VERIFICATION OF PARTIAL DERIVATIVES PERFORMED."]
