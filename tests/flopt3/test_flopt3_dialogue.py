"""The dialogue, on answers that are written here with commas for line ends."""

import io

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from pyoptlegacy.legacy._flopt3.dialogue import Dialogue
from pyoptlegacy.legacy._flopt3.objective import Funct
from pyoptlegacy.problems._flopt3.examples import EXAMPLE_1

FIGURE_1 = "Y,100,10,0,2,2,1.E-5,1.E-5,4,Y,3,Y,4"
BEGIN = ",N,N,Y"
NEXT = ",N,N,1,2,0,N,N"
COUNTS = [12, 8, 7, 6, 3]


def converse(answers, funct=EXAMPLE_1.funct, nr=3, ik=5, igk=False, terminal=False):
    source, screen = io.StringIO(answers.replace(",", "\n")), io.StringIO()
    dialogue = Dialogue(Funct(funct), 2, nr, ik, igk, source.readline, screen, terminal)
    while not dialogue.finished:
        dialogue.cycle()
    assert source.read() == ""
    return dialogue, screen.getvalue()


def counts(dialogue):
    return [cycle.evaluations for cycle in dialogue.cycles.done]


def test_figure_1_gives_what_the_call_gives():
    dialogue, screen = converse(FIGURE_1 + BEGIN + 4 * NEXT, igk=True)
    assert counts(dialogue) == COUNTS
    assert_array_equal(dialogue.cycles.done[-1].xb, EXAMPLE_1.run().xb)
    assert_array_equal(dialogue.cycles.x, EXAMPLE_1.run().x)
    assert "RETYPE" not in screen
    for part in ("INPUT DATA\n", "GRADIENTS ARE O.K.", "ORDER 3", "EM =  0.1952225E+01"):
        assert part in screen
    assert dialogue.cycle() is dialogue.cycles.done[-1]


def test_ordinary_spellings():
    answers = "\ufeffyes\r,1e2,10.9,,+2,  2.  ,1d-5,.00001,4.0e+0,Ye,3,y,40E-1,no,n,n" + 4 * NEXT
    dialogue, screen = converse(answers.lower())
    assert (counts(dialogue), dialogue.cycles.settings.ipt) == (COUNTS, 10)
    assert "RETYPE" not in screen


@pytest.mark.parametrize("bad", ["abc", "2 2", "nan", "inf", "1e999", "1_0", "--1", "1-3", "\x00"])
def test_unreadable_answer_is_asked_for_again(bad):
    dialogue, screen = converse(f"{bad},Y,{bad},{FIGURE_1[2:]}" + BEGIN + 4 * NEXT)
    assert counts(dialogue) == COUNTS
    assert screen.count("ANSWER NOT CLEAR") == screen.count("ILLEGAL DATA") == 1


def test_bad_settings_are_explained_and_asked_for_again():
    dialogue, screen = converse(
        "Y,0,100,10,0,2,2,-1,1e-5,1e-5,0,4,Y,3,Y,1,4,Y,12,3,0" + BEGIN + ",N,N,4,1,1,2,0,N,N,Y"
    )
    assert counts(dialogue) == COUNTS[:2]
    for reason in (
        "MAX MUST BE AT LEAST 1",
        "EPS MUST NOT BE NEGATIVE",
        "P MUST BE POSITIVE",
        "FACTOR MUST BE GREATER THAN 1",
        "ENTRY MUST BE AT MOST 11",
        "FUNCTION NUMBER MUST BE AT MOST 3",
        "FUNCTION 1 IS ALREADY SELECTED",
    ):
        assert reason in screen


def test_extrapolation_can_be_switched_off():
    dialogue, screen = converse(FIGURE_1 + ",Y,8,N" + BEGIN + ",N,0,N,Y")
    assert "AUDIT" not in screen
    assert [(cycle.p, len(cycle.xe)) for cycle in dialogue.cycles.done] == [(4, 1), (16, 1)]


def test_switching_on_asks_the_dependent_questions():
    plain = "N,100,10,0,2,2,1e-5,1e-5,N,0"
    dialogue, _ = converse(plain + ",Y,8,Y,3,Y,4,Y,1,Y,4" + BEGIN + 4 * NEXT)
    assert counts(dialogue) == COUNTS


def test_audit_retyped_list_and_return_to_all():
    dialogue, screen = converse(FIGURE_1 + BEGIN + ",N,Y,3,0,Y,1,2,0,N,N" + ",N,Y,0,N,Y")
    assert [cycle.jd.tolist() for cycle in dialogue.cycles.done] == [[1, 2, 3], [1, 2], [1, 2, 3]]
    assert all("EN( 3)" in audit[:120] for audit in screen.split("STARTING POINT\n")[1:])
    assert screen.count("STARTING POINT\n") == 2


def test_overlooked_function_is_reported():
    dialogue, screen = converse(FIGURE_1 + BEGIN + ",N,N,2,0,N,N,Y")
    assert 1 in dialogue.overlooked
    assert "NO SOLUTION" in screen


@pytest.mark.parametrize(
    ("terminal", "pause"),
    [(True, ","), (True, ",continue"), (True, ""), (False, ","), (False, ",CONTINUE")],
)
def test_pause(terminal, pause):
    dialogue, screen = converse(FIGURE_1 + BEGIN + 4 * (pause + NEXT), terminal=terminal)
    assert counts(dialogue) == COUNTS
    assert "RETYPE" not in screen
    assert screen.count("PRESS ENTER") == 4 * terminal


def test_plain_objective_goes_on_after_its_estimates():
    def bowl(x, jd):
        return np.cosh(x - 1).sum(), np.sinh(x - 1)

    answers = "N,100,0,0,2,3,1e-8,1e-8,Y,2,Y,4" + BEGIN + 2 * ",N,N,0,N"
    dialogue, screen = converse(answers, bowl, nr=1, ik=3)
    assert dialogue.cycles.done[2].xb == pytest.approx([1, 1])
    assert "ORDER 2" in screen
    assert "VALUE OF P" not in screen


def test_end_of_input_anywhere_names_the_open_question():
    answers = (FIGURE_1 + BEGIN + NEXT).split(",")
    for length in range(len(answers) + 1):
        with pytest.raises(EOFError, match=r"ended before the answer to: .*\w"):
            converse(",".join(answers[:length]))
