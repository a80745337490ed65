"""The eleven numbered questions for the input data, the report's DATAIN."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...model import inputs
from .answers import Answers
from .settings import Settings, check_factor

_GREETING = """\
WELCOME TO * F L O P T 3 *.
ENTER YOUR DATA IN ANY FORMAT, ONE ENTRY TO A LINE."""

_QUESTIONS = (
    "ARE YOU USING LEAST PTH OBJECTIVE FORMULATION ?",
    "MAXIMUM NUMBER OF ITERATIONS ?",
    "INTERMEDIATE OUTPUT TO BE PRINTED AT EVERY IPT ITERATIONS.....IPT ?",
    "MINIMUM ESTIMATED VALUE OF THE OBJECTIVE FUNCTION ?",
    "STARTING VALUES FOR THE {n} VARIABLE PARAMETERS ?",
    "{n} SMALL VALUES FOR TESTING CONVERGENCE ?",
    "VALUE OF THE PARAMETER P ?",
    "DO YOU WANT EXTRAPOLATION ?",
    "HIGHEST ORDER OF ESTIMATES REQUIRED ?",
    "DO YOU WANT THE ESTIMATES TO BE PRINTED ?",
    "MULTIPLYING FACTOR IN P VALUE ?",
)
_LEAST_PTH, _MAX, _IPT, _EST, _X, _EPS, _P, _EXTRAPOLATE, _ORDER, _PRINT, _FACTOR = range(1, 12)
_ONLY_AFTER_YES_TO = {_P: _LEAST_PTH, _ORDER: _EXTRAPOLATE, _PRINT: _EXTRAPOLATE}


def ask_for_settings(answers: Answers, n: int, ik: int) -> Settings:
    answers.say(_GREETING)
    form = _Form(answers, n, ik)
    form.complete()
    while answers.yes("ANY MODIFICATION ?"):
        answers.ask("WHICH ENTRY ?")
        form.ask(answers.integer("the entry", 1, len(_QUESTIONS)))
        form.complete()
    given = form.given
    return Settings(
        x=given[_X],
        eps=given[_EPS],
        max=given[_MAX],
        ipt=given[_IPT],
        est=given[_EST],
        p0=given[_P] if given[_LEAST_PTH] else None,
        jorder=given[_ORDER] if given[_EXTRAPOLATE] else None,
        factor=given[_FACTOR],
        print_estimates=given.get(_PRINT, False),
    )


class _Form:
    """The answers so far, by the number of their question."""

    def __init__(self, answers: Answers, n: int, ik: int) -> None:
        self.answers, self.n, self.ik = answers, n, ik
        self.given: dict[int, Any] = {}

    def complete(self) -> None:
        """Ask whatever applies and has no usable answer."""
        for entry in range(1, len(_QUESTIONS) + 1):
            applies = entry not in _ONLY_AFTER_YES_TO or self.given[_ONLY_AFTER_YES_TO[entry]]
            if not applies:
                self.given.pop(entry, None)
            elif entry not in self.given:
                self.ask(entry)
        try:
            self._factor_check()("factor", self.given[_FACTOR])
        except ValueError:
            self.ask(_FACTOR)

    def ask(self, entry: int) -> None:
        answers = self.answers
        question = f"{entry:2}. {_QUESTIONS[entry - 1].format(n=self.n)}"
        if entry in (_LEAST_PTH, _EXTRAPOLATE, _PRINT):
            self.given[entry] = answers.yes(question)
            return
        answers.ask(question)
        read: dict[int, Callable[[], Any]] = {
            _MAX: lambda: answers.integer("max", 1),
            _IPT: lambda: answers.integer("ipt", 0),
            _EST: lambda: answers.number("est", inputs.number),
            _X: lambda: self._vector("x", inputs.number),
            _EPS: lambda: self._vector("eps", inputs.non_negative),
            _P: lambda: answers.number("p", inputs.positive),
            _ORDER: lambda: answers.integer("the order", 0),
            _FACTOR: lambda: answers.number("the factor", self._factor_check()),
        }
        self.given[entry] = read[entry]()

    def _vector(self, name: str, check: Callable[[str, Any], float]) -> inputs.Array:
        return np.array([self.answers.number(name, check) for _ in range(self.n)])

    def _factor_check(self) -> Callable[[str, Any], float]:
        """The factor is always asked for, but must suit only the use that it is put to."""
        if self.given[_EXTRAPOLATE]:
            return check_factor
        return inputs.positive if self.given[_LEAST_PTH] and self.ik > 1 else inputs.number
