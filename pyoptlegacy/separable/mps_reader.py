"""Reads an MPS deck, and the control program that may come with it, into models."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from ..cards import Card, Deck, DeckError
from .control import Settings, keyword, read_control
from .model import Model
from .mps_assembly import assemble
from .mps_cards import DATA_SECTIONS, fixed_fields, free_fields, without_sequence_number
from .mps_sections import Sections

_SENSES = {"MAX": True, "MAXIMIZE": True, "MAXIMISE": True}
_SENSES |= {"MIN": False, "MINIMIZE": False, "MINIMISE": False}
_WITH_ARGUMENT = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")
# Sections of other dialects whose heading has several words, like a data card.
_FOREIGN = ("QSECTION", "QCMATRIX", "CSECTION", "QMATRIX", "QUADOBJ", "SOS")


class Run(NamedTuple):
    title: str
    model: Model


@dataclass
class _Outline:
    """A deck's cards, sorted by what they are."""

    name: str = ""
    maximize: bool | None = None
    objective: tuple[Card, str] | None = None
    control: list[Card] = field(default_factory=list)
    data: dict[str, list[Card]] = field(default_factory=dict)


def read_mps(path: str | os.PathLike[str]) -> Model:
    """The model in an MPS file, in the fixed or the free form, with its SEPORG sets.

    A control program in the file gives the sense, the start and the choice of vectors; if it has
    several runs, the first is taken. A deck that is malformed, or that uses something which is
    not supported, raises ValueError with the line and the cause.
    """
    return next(read_runs(Deck.read(path))).model


def read_runs(deck: Deck) -> Iterator[Run]:
    """A model for each PRIMAL or DUAL statement, or just one if there is no control program."""
    outline = _outline(deck)
    sections = _sections(outline.data)
    if not sections.columns:
        raise DeckError(f"{deck.name}, line {deck.line}: the deck ends without any COLUMNS")
    for settings in read_control(outline.control) if outline.control else [Settings()]:
        names = {"ROWS": outline.objective} if outline.objective else {}
        names |= settings.names
        if "NAME" in names and names["NAME"][1] != outline.name:
            card, name = names["NAME"]
            raise card.error(f"XDATA asks for {name!r}, but the deck is named {outline.name!r}")
        maximize = outline.maximize if settings.maximize is None else settings.maximize
        model = assemble(sections, names, outline.name, bool(maximize), settings.start)
        yield Run(settings.title or outline.name, model)


def _outline(deck: Deck) -> _Outline:
    outline, section = _Outline(), ""
    cards = (card for card in deck if card.text and not card.text.startswith(("*", "//", "/*")))
    for card in cards:
        if section in DATA_SECTIONS and card.text[0] == " " and len(card.text.split(None, 1)) > 1:
            if card.text[1:72].strip():
                outline.data[section].append(card)
            continue
        word, rest = [*without_sequence_number(card.text).split(None, 1), "", ""][:2]
        heading = word.upper()
        if not word or word.startswith(("*", "$*")):
            continue
        if section in ("", "ENDATA") and keyword(card) == "PROGRAM" and not outline.control:
            outline.control = _control_cards(card, cards)
        elif section == "ENDATA":
            raise card.error("there is more after ENDATA; a file holds one model")
        elif section in ("OBJSENSE", "OBJSENS", "OBJNAME") and heading not in DATA_SECTIONS:
            _add_argument(outline, section, card, f"{word} {rest}".strip())
            section = "NAME"
        elif heading in _WITH_ARGUMENT and not (section in DATA_SECTIONS and " " in rest):
            section = "NAME" if rest else heading
            if rest:
                _add_argument(outline, heading, card, rest)
        elif heading in ("ENDATA", "ENDDATA"):
            section = "ENDATA"
        elif heading in DATA_SECTIONS and not rest:
            section = _begin(outline, heading, card)
        elif heading in _FOREIGN or not (rest or card.text[0].isspace()):
            raise card.error(f"the section {word[:40]!r} is not supported")
        elif section in DATA_SECTIONS:
            outline.data[section].append(card)
        else:
            raise card.error(f"expected NAME, ROWS or PROGRAM, but found {word[:40]!r}")
    if section != "ENDATA":
        ends = f"ends after line {deck.line} without ENDATA" if deck.line else "is empty"
        raise DeckError(f"{deck.name}: the deck {ends}")
    return outline


def _control_cards(first: Card, rest: Iterator[Card]) -> list[Card]:
    cards = [first]
    for card in rest:
        cards.append(card)
        if keyword(card) == "PEND":
            return cards
    raise first.error("this control program never ends with PEND")


def _add_argument(outline: _Outline, heading: str, card: Card, argument: str) -> None:
    if heading == "NAME":
        outline.name = argument
    elif heading == "OBJNAME":
        outline.objective = (card, argument)
    elif argument.upper() in _SENSES:
        outline.maximize = _SENSES[argument.upper()]
    else:
        raise card.error(f"OBJSENSE must be MAX or MIN, not {argument[:40]!r}")


def _begin(outline: _Outline, section: str, card: Card) -> str:
    if section in outline.data:
        raise card.error(f"there is a second {section} section")
    needed = {"ROWS": None, "COLUMNS": "ROWS"}.get(section, "COLUMNS")
    if needed and needed not in outline.data:
        raise card.error(f"{section} must come after {needed}")
    outline.data[section] = []
    return section


def _sections(data: dict[str, list[Card]]) -> Sections:
    """Read the data cards by their columns if every one keeps to them, and otherwise as words."""
    cards = [(section, card) for section, listed in data.items() for card in listed]
    stray = next((card for section, card in cards if not fixed_fields(card, section)), None)
    sections = Sections()
    for section, card in cards:
        if stray is None:
            fields = fixed_fields(card, section)
            assert fields is not None
        else:
            try:
                fields = free_fields(card, section)
            except DeckError as error:
                if not fixed_fields(card, section):
                    raise
                reason = f"line {stray.line} leaves the fixed columns, so cards are read as words"
                raise DeckError(f"{error} ({reason})") from None
        sections.add(section, card, fields)
    sections.finish()
    return sections
