"""The pages of MMLC1A's report, and the settings that the MMX routines change."""

import time
from dataclasses import dataclass
from typing import TextIO


@dataclass
class Layout:
    title: str = ""
    """MMXHDR."""
    page_lines: int = 65
    """MMXPSZ: at least 25, or 0 for no paging."""
    page_limit: int = 10
    """MMXPLM: at most 50."""
    line_limit: int = 750
    """MMXLLM: applies only without paging."""
    jacobian_functions: int = 25
    jacobian_variables: int = 10
    """MMXGLM: how much of a Jacobian is printed."""
    jacobian_columns: int = 10
    """MMXGVL: from 5 to 10 on a line."""


class Pages:
    """Writes lines, with a header at the top of each page."""

    def __init__(self, stream: TextIO, layout: Layout) -> None:
        self.stream, self.layout = stream, layout
        self.height = max(layout.page_lines, 25) if layout.page_lines > 0 else 0
        self.page = self.on_page = self.lines = 0

    def has_room(self, lines: int) -> bool:
        """Whether the limits leave room for so many more lines."""
        if not self.height:
            return self.lines + lines <= self.layout.line_limit
        last_page = self.page >= min(self.layout.page_limit, 50)
        return not last_page or self.on_page + lines <= self.height

    def write(self, block: list[str]) -> None:
        """Keep the block on one page if it fits on one."""
        if not self.page or self.on_page + len(block) > self.height > len(block) + 6:
            self._turn()
        for line in block:
            if 0 < self.height <= self.on_page:
                self._turn()
            self._put(line)

    def _turn(self) -> None:
        self.page += 1
        self.on_page = 0
        self._put("\f" if self.page > 1 else "")
        self._put(
            time.strftime(f"DATE : %y/%m/%d.{'':19}TIME : %H.%M.%S.{'':20}PAGE :{self.page:3d}")
        )
        self._put(f"LINEARLY CONSTRAINED MINIMAX OPTIMIZATION (MMLC PACKAGE){'':15}(V:82.04)")
        if self.layout.title:
            self._put("")
            self._put("".join(c if c.isprintable() else " " for c in self.layout.title[:80]))

    def _put(self, line: str) -> None:
        self.stream.write(line.rstrip(" ") + "\n")
        self.on_page += 1
        self.lines += 1
