import json
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from pyoptlegacy.cli import main


class Ended(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def result(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys):
    """`pyoptlegacy run`."""

    def run(*words):
        status = main(["run", *map(str, words)])
        return Ended(status, *capsys.readouterr())

    return run


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with an awkward name and a copy of the examples."""
    folder = tmp_path / 'Bob\'s "old" $programs'
    shutil.copytree(Path(__file__).parents[2] / "examples" / "old_programs", folder)
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def edit(folder):
    """Replaces text in a file of the folder, whose sequence numbers it drops."""

    def edit(name, old, new):
        width = 72 if name.endswith(".f") else None
        lines = (folder / name).read_text().splitlines()
        text = "".join(line[:width].rstrip() + "\n" for line in lines)
        assert old in text
        (folder / name).write_text(text.replace(old, new))

    return edit
