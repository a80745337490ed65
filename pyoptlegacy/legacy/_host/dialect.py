"""Rewrites what the compilers of the period took, and gfortran does not, or takes otherwise."""

import re

from .routines import NAME, TYPE, Routine, split_condition
from .statements import LITERAL, assigns, split_list

# Every word has eight bytes here, so that COMMON and EQUIVALENCE line up as they used to.
_ONE_WORD = re.compile(r"(REAL|INTEGER|LOGICAL)\*4(?!\d)|(COMPLEX)\*8")
_LIBRARY_FUNCTIONS = {"ARSIN": "ASIN", "ARCOS": "ACOS", "DARSIN": "DASIN", "DARCOS": "DACOS"}
_TITLE_CALL = re.compile(rf"CALLMMXHDR\((.+),(({NAME}|{LITERAL})(?:\([^()]*\))?)\)")
CDC_WORD = 10  # characters
TITLE_WORDS = 8


def modernise(routine: Routine, defined: set[str]) -> None:
    """Rewrite a routine in place. `defined` names every procedure of the user's program."""
    taken = defined | routine.subscripted()
    for statement in routine.statements:
        condition, code = split_condition(statement.code)
        if not assigns(code):
            code = _statement(code, taken)
        statement.code = _library_functions(condition + code, taken)
    if "MMXHDR" not in defined:
        _keep_ten_character_words(routine)


def prefer_own_procedures(routine: Routine, defined: set[str]) -> None:
    """Declare the user's procedures EXTERNAL: GAMMA, SCALE or SUM has since become intrinsic."""
    code = ",".join(statement.code for statement in routine.statements[bool(routine.name) :])
    used = set(re.findall(rf"({NAME})\(", code))
    for statement in routine.statements:
        if call := re.match(rf"CALL({NAME})", split_condition(statement.code)[1]):
            used.add(call[1])
    settled = routine.entries | routine.subscripted() | routine.names("EXTERNAL|INTRINSIC")
    if names := (used & defined) - settled:
        routine.declare("EXTERNAL" + ",".join(sorted(names)))


def _statement(code: str, taken: set[str]) -> str:
    if re.match(f"IMPLICIT|{TYPE}", code):
        return _ONE_WORD.sub(lambda match: match[1] or match[2], code)
    if code.startswith("PROGRAM"):
        return "PROGRAMHOST_MAIN"  # drops the file list, and a name that a routine may share
    if code.startswith("ENDPROGRAM"):
        return "END"
    if re.fullmatch(rf"PAUSE(?:\d*|{LITERAL})", code):
        return "CONTINUE"
    if code.startswith("CALLSECOND(") and "SECOND" not in taken:
        return code.replace("SECOND", "CPU_TIME", 1)
    if code.startswith("CALL"):
        return re.sub(r"(?<=[(,])[&$](?=\d)", "*", code)  # labels to return to
    code = re.sub(r"^(?:TYPE|PUNCH)(?=[\d*])", "PRINT", code)
    return re.sub(r"^ACCEPT(?=[\d*])", "READ", code)


def _library_functions(code: str, taken: set[str]) -> str:
    for old, new in _LIBRARY_FUNCTIONS.items():
        if old in code and old not in taken:
            code = re.sub(rf"\b{old}\(", f"{new}(", code)
    if "SECOND" not in taken:
        code = re.sub(r"\bSECOND\([\w.]*\)", "(1.0*SECOND())", code)
    return code


def _keep_ten_character_words(routine: Routine) -> None:
    """Make CHARACTER*10 of variables that hold CDC words of text, since a REAL holds only eight."""
    wide = False
    candidates = set()
    for statement in routine.statements:
        code = split_condition(statement.code)[1]
        wide |= code.startswith("FORMAT(") and f"A{CDC_WORD}" in code
        if call := _TITLE_CALL.fullmatch(code):
            candidates.add(call[3])
        for name, marks in re.findall(
            rf"({NAME})(?:\([^()]*\))?[/=]((?:(?:\d+\*)?{LITERAL},?)+)", code.removeprefix("DATA")
        ):
            if any(8 < len(statement.literal(m)) <= CDC_WORD for m in re.findall(LITERAL, marks)):
                wide = True
                candidates.add(name)
    for name in sorted(candidates - routine.names("CHARACTER")):
        if wide and re.fullmatch(NAME, name) and _only_holds_text(routine, name):
            _make_character(routine, name)

    strings = routine.names("CHARACTER")
    for statement in routine.statements:
        condition, code = split_condition(statement.code)
        if not (call := _TITLE_CALL.fullmatch(code)) or call[3] in strings:
            continue
        if re.fullmatch(LITERAL, call[3]):
            title = statement.literal(call[3]).ljust(CDC_WORD * TITLE_WORDS)
            code = f"CALLMMXHDR({call[1]},{statement.add_literal('H' + title)})"
        else:
            code = code.replace("MMXHDR", "HOST_TITLE_IN_WORDS", 1)
        statement.code = condition + code


def _only_holds_text(routine: Routine, name: str) -> bool:
    """Whether a variable is only declared, set to text, read, written or made the title."""
    harmless = rf"DIMENSION|DATA|{TYPE}(?!FUNCTION)|READ|WRITE|PRINT|FORMAT\(|CALLMMXHDR\("
    mention = re.compile(rf"\b{re.escape(name)}\b")
    if name in routine.names("COMMON"):
        return False
    for statement in routine.statements:
        condition, code = split_condition(statement.code)
        if assigns(code):
            allowed = re.fullmatch(rf"{NAME}(?:\([^()]*\))?={LITERAL}", code)
        else:
            allowed = re.match(harmless, code)
        if mention.search(condition) or (mention.search(code) and not allowed):
            return False
    return True


def _make_character(routine: Routine, name: str) -> None:
    entity = name
    for statement in list(routine.statements):
        keyword = re.match(TYPE, statement.code)
        if not keyword or assigns(statement.code):
            continue
        items = split_list(statement.code[keyword.end() :])
        if found := [item for item in items if item.partition("(")[0] == name]:
            entity = found[0]
            items.remove(entity)
            statement.code = keyword[0] + ",".join(items)
            if not items:
                routine.statements.remove(statement)
    routine.declare(f"CHARACTER*{CDC_WORD}{entity}")
