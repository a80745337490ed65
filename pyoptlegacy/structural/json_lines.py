"""The line on which an entry of a JSON model stands. The parser keeps no positions."""

import json
import re

_GAP = re.compile(r"[\s,:]*")
_ENTRY = re.compile(r"(?:unknown key ')?(\w+)((?:\[\d+\])*)")


def line_of(text: str, entry: str) -> int | None:
    """`text` is a valid JSON object. `entry` starts with a name such as `density` or `loads[0][2]`,
    as the model's error messages do."""
    if (named := _ENTRY.match(entry)) is None:
        return None
    decoder = json.JSONDecoder()

    def skip(position: int) -> int:
        return _GAP.match(text, position).end()  # type: ignore[union-attr]

    def next_value(position: int) -> int:
        return skip(decoder.raw_decode(text, position)[1])

    position = skip(text.index("{") + 1)
    while text[position] != "}" and decoder.raw_decode(text, position)[0] != named[1]:
        position = next_value(next_value(position))
    if text[position] == "}":
        return None
    position = next_value(position)
    for index in re.findall(r"\d+", named[2]):
        position = skip(position + 1)
        for _ in range(int(index)):
            position = next_value(position)
    return text.count("\n", 0, position) + 1
