"""GREG's deck: the namelist PARM, then the start and the bounds."""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ...cards import Card, Deck, DeckError

_INTEGERS = (
    *("NV", "NIN", "NEG", "NEVL", "NT0", "ITET", "ICONJ"),
    *("IDIAG", "ITMAX", "KFIL", "KLIN", "NC0", "ITSOR", "ISOLSR"),
)
_REALS = ("EPSIL", "EPSIL0", "EPSIL1", "EPSIL2", "PC")
_SPELLINGS = {"NTO": "NT0", "NCO": "NC0", "EPSILO": "EPSIL0"}  # in print, O and 0 look alike
_WORD = re.compile(r"[&$]\w*|[=/]|[^\s,=/&$]+")
_ENDINGS = ("&END", "$END", "&", "$", "/")
_LIST = "8G10.4"


@dataclass
class GregDeck:
    name: str
    x: list[float]
    xi: list[float]
    xs: list[float]
    nin: int
    neg: int
    parm: dict[str, Any]  # the other parameters that were given, by their names in lower case


class _Word(NamedTuple):
    card: Card
    column: int
    text: str

    def error(self, reason: str) -> DeckError:
        return self.card.error(reason, self.column, self.column + len(self.text) - 1)


def read_greg_deck(deck: Deck) -> GregDeck:
    """Read GREG's own cards. What follows them is left for the user's routines."""
    parm = _read_namelist(_words(deck))
    nv, nin, neg = (parm.pop(name, 0) for name in ("nv", "nin", "neg"))
    if nv < 1:
        raise DeckError(
            f"{deck.name}, line {deck.line}: PARM must give NV, the number of variables"
        )
    x, xi, xs = (
        deck.reals(nv, _LIST, what)
        for what in ("the starting point", "the lower bounds", "the upper bounds")
    )
    for number, (lower, upper) in enumerate(zip(xi, xs, strict=True)):
        if lower > upper:
            cards_back, field = (nv - 1) // 8 - number // 8, number % 8
            card = Card(deck.name, deck.line - cards_back, "")
            reason = f"XS({number + 1}) = {upper:g} is below the lower bound {lower:g}"
            raise card.error(reason, 10 * field + 1, 10 * field + 10)
    return GregDeck(deck.name, x, xi, xs, nin, neg, parm)


def _words(deck: Deck) -> Iterator[_Word]:
    what = "the namelist &PARM"
    while True:
        card = deck.next(what)
        for match in _WORD.finditer(card.text.partition("!")[0]):
            yield _Word(card, match.start() + 1, match[0])
            what = "the rest of PARM, up to &END,"


def _read_namelist(words: Iterator[_Word]) -> dict[str, Any]:
    opening = next(words)
    if opening.text.upper() not in ("&PARM", "$PARM"):
        raise opening.error(f"expected the namelist &PARM, not {opening.text[:40]!r}")
    parm: dict[str, Any] = {}
    while (word := next(words)).text.upper() not in _ENDINGS:
        name = _parameter(word)
        if next(words).text != "=":
            raise word.error(f"expected = and a value after {name}")
        given = next(words)
        value = given.card.number(given.text, given.column)
        if name in _INTEGERS and not value.is_integer():
            raise given.error(f"{name} must be an integer, not {given.text}")
        if name in ("NV", "NIN", "NEG") and value < 0:
            raise given.error(f"{name} must not be negative")
        parm[name.lower()] = int(value) if name in _INTEGERS else value
    return parm


def _parameter(word: _Word) -> str:
    name = word.text[:40].upper()
    name = _SPELLINGS.get(name, name)
    if name in _INTEGERS + _REALS:
        return name
    if not name[0].isalpha():
        raise word.error(f"expected a parameter or &END, not {name!r}")
    nearest = difflib.get_close_matches(name, _INTEGERS + _REALS, n=1)
    hint = f"; did you mean {nearest[0]}?" if nearest else ""
    raise word.error(f"PARM has no parameter {name}{hint}")
