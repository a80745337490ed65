"""OPTDYN's card deck."""

from dataclasses import dataclass
from typing import Any

from ...cards import Deck

_CARDS = (
    ("4I5", "maxitn iter ncut itrstp"),
    ("5F10.0", "mu1 mu2 delta e0 gamma"),
    ("3I5", "jp jq n"),
    ("4F10.0", "stpmax alpha beta oldstp"),
    ("2I5,2F10.0", "q qmax w0 wc"),
    ("2F10.0", "scale pushf"),
)
_LIST = "8F10.0"


@dataclass
class OptdynDeck:
    name: str
    jp: int
    jq: int
    z: list[float]
    settings: dict[str, Any]  # the other fields, by their names in lower case


def read_optdyn_deck(deck: Deck) -> OptdynDeck:
    """Read the ten groups of cards. What follows them is left for the user's routines."""
    fields: dict[str, Any] = {"title": deck.next("the title card").text[:80]}
    for form, names in _CARDS:
        card = deck.next(f"the card with {names.upper().replace(' ', ', ')}")
        fields |= zip(names.split(), card.read(form), strict=True)
        if names == "jp jq n":
            for name, least, column in (("jp", 0, 1), ("jq", 0, 6), ("n", 1, 11)):
                if fields[name] < least:
                    reason = f"{name.upper()} must be at least {least}, not {fields[name]}"
                    raise card.error(reason, column, column + 4)
    jp, jq, n = (fields.pop(name) for name in ("jp", "jq", "n"))
    fields["iter"] = max(fields["iter"], 1)
    fields["pushg"] = deck.reals(jp, _LIST, "the push-off factors PUSHG")
    fields["pushph"] = deck.reals(jq, _LIST, "the push-off factors PUSHPH")
    return OptdynDeck(deck.name, jp, jq, deck.reals(n, _LIST, "the starting point Z"), fields)
