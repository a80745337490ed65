"""Questions on a terminal or a pipe, with one answer to a line."""

import math
import re
from collections.abc import Callable
from typing import Any, TextIO, TypeVar

from ...model import inputs

T = TypeVar("T")

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([ED][+-]?[0-9]+)?")
_REPLIES = {"Y": True, "YE": True, "N": False, "NO": False}
_GO_ON = ("", "CO", "CONTINUE")


class Answers:
    """Each method asks again until it can use the answer, and raises EOFError if none is left."""

    def __init__(self, read_line: Callable[[], str], file: TextIO, terminal: bool) -> None:
        self._read_line, self._file, self._terminal = read_line, file, terminal
        self._question = ""
        self._paused = False
        self._typed_ahead: str | None = None

    def say(self, text: str) -> None:
        print(text, file=self._file, flush=True)

    def ask(self, question: str) -> None:
        self._question = " ".join(question.split())
        self.say(question)

    def refuse(self, reason: str) -> None:
        self.say(f"** {reason.upper()}, PLEASE RETYPE **")

    def yes(self, question: str) -> bool:
        self.ask(question)
        while (reply := _REPLIES.get(self._line()[:2].strip())) is None:
            self.refuse("answer not clear")
        return reply

    def number(self, name: str, check: Callable[[str, Any], T]) -> T:
        """A blank line is 0."""
        while True:
            text = self._line() or "0"
            value = float(text.replace("D", "E")) if _NUMBER.fullmatch(text) else math.nan
            if not math.isfinite(value):
                self.refuse("illegal data")
                continue
            try:
                return check(name, value)
            except ValueError as error:
                self.refuse(str(error))

    def integer(self, name: str, least: int, most: int = 2**31 - 1) -> int:
        """A fraction is cut off."""
        return self.number(name, lambda _, value: inputs.integer(name, int(value), least, most))

    def pause(self) -> None:
        """Wait on a terminal. Piped answers may have a line for the pause, and need not."""
        self._paused = True
        if self._terminal:
            self.ask("PRESS ENTER TO CONTINUE.")
            self._paused = False
            if (line := self._line()) not in _GO_ON:
                self._typed_ahead = line

    def _line(self) -> str:
        line, self._typed_ahead = self._typed_ahead, None
        paused, self._paused = self._paused, False
        if line is None:
            line = self._read_line()
            if not line:
                raise EOFError(f"the input ended before the answer to: {self._question}")
            line = line.replace("\N{MINUS SIGN}", "-").strip("\ufeff").strip().upper()
        return self._line() if paused and line in _GO_ON else line
