"""The five sections of GREG's printed report, under their French headings (table 4.2)."""

from dataclasses import asdict
from typing import TextIO

from ...model.inputs import Array
from .._formats import real
from .parameters import Parameters
from .records import Iteration, Point, Solution, Start

_CALLS = "NOMBRE D APPELS DU S/P "
_COUNTERS = (
    _CALLS + "CALCULANT LES CONTRAINTES",
    _CALLS + "CALCULANT LA FONCTION ECONOMIQUE",
    _CALLS + "CALCULANT LE GRADIENT DE LA FONCTION ECONOMIQUE",
    _CALLS + "CALCULANT L INVERSE AVEC BASE DONNEE",
    _CALLS + "CALCULANT L INVERSE AVEC RECHERCHE DE BASE",
    _CALLS + "EFFECTUANT LES CHANGEMENTS DE BASE",
    _CALLS + "CALCULANT LE JACOBIEN DES CONTRAINTES",
    _CALLS + "EFFECTUANT UNE RECHERCHE DE MAX SANS DICHOTOMIE",
    _CALLS + "EFFECTUANT UNE RECHERCHE DE MAX AVEC DICHOTOMIE",
    _CALLS + "EFFECTUANT LA RENTREE DANS LE DOMAINE",
    "TOTAL D ITERATIONS DE NEWTON",
)


def _full(value: float) -> str:
    return real(value, 14)


class Report:
    """Writes each part as soon as it is known, so that a user routine's output stays in order."""

    def __init__(self, stream: TextIO, parm: Parameters, lower: Array, upper: Array) -> None:
        self.stream, self.parm, self.lower, self.upper = stream, parm, lower, upper
        self.solution_printed_at = 0
        self._write("PARAMETRES", "")
        for name, value in asdict(parm).items():
            shown = real(value, 1) if isinstance(value, float) else value
            self._write(f"{name.upper():8}{shown:>10}")

    def _write(self, *lines: str) -> None:
        self.stream.write("".join(f" {line}".rstrip() + "\n" for line in lines))

    def begin(self, start: Start) -> None:
        self._write(
            "",
            "GRADIENT REDUIT GENERALISE",
            "",
            f"NOMBRE DE VARIABLES NATURELLES {self.parm.nv:12}",
            f"NOMBRE TOTAL DE VARIABLES      {start.ntv:12}",
            f"NOMBRE DE CONTRAINTES          {self.parm.nc:12}",
            f"EPSILON DE NEWTON              {real(self.parm.epsil0, 4)}",
            f"EPSILON TEST GRADIENT          {real(self.parm.epsil2, 4)}",
            "",
            f"FONCTION ECONOMIQUE {_full(start.phi)}",
            "",
            f"{'BORNE INFERIEURE':>28}{'VARIABLE NATURELLE':>22}{'BORNE SUPERIEURE':>22}",
        )
        for j, row in enumerate(zip(self.lower, start.x, self.upper, strict=True), 1):
            self._write(f"X({j:3}){''.join(map(_full, row))}")
        if start.vc.size:
            self._write("", "VALEUR DES CONTRAINTES")
            self._write(*(f"C({i:3}){_full(value)}" for i, value in enumerate(start.vc, 1)))
        self._write("")

    def iteration(self, line: Iteration) -> None:
        tests = f"YN{real(line.yn, 2)}  DELTAFI{real(line.deltafi, 2)}  ETA{real(line.eta, 2)}"
        if not line.place:
            self._write(f"{'':8}PHI{_full(line.phi)}{'':19}{tests}")
        elif line.it >= self.parm.itsor:
            if line.degenerate:
                self._write("ITERATION SPECIALE BASE DEGENEREE")
            kind = f"DIR.GRAD. NO{line.no:3}  {tests}"
            if line.place > 1:
                kind = f"DIR.CONJ. LC{line.lc:3}".ljust(len(kind))
            work = f"NCDB{line.ncdb:3}  NCN{line.ncn:3}  NITN{line.nitn:4}"
            self._write(f"IT{line.it:4}  PHI{_full(line.phi)}  {kind}  {work}")

    def artificials_gone(self) -> None:
        self._write("LES VARIABLES ARTIFICIELLES SONT TOUTES ANNULEES")

    def progress(self, point: Point, it: int) -> None:
        """The solution so far, every ISOLSR iterations."""
        if self.parm.isolsr and it >= self.solution_printed_at + self.parm.isolsr:
            self.solution_printed_at = it
            self._solution(point)

    def _solution(self, point: Point | Solution) -> None:
        self._write("", f"{'VARIABLE NATURELLE':>30}{'VARIABLE DUALE ASSOCIEE':>40}")
        for j, (x, v) in enumerate(zip(point.x, point.v, strict=True), 1):
            self._write(f"X({j:3}) ={_full(x)}{'':10}V({j:3}) ={_full(v)}")
        if point.vc.size:
            self._write("", f"{'CONTRAINTE':>36}{'VARIABLE DUALE ASSOCIEE':>34}")
        for i, (c, u) in enumerate(zip(point.vc, point.u, strict=True), 1):
            self._write(f"CONTRAINTE{i:4}{_full(c)}{'':4}U({i:3}) ={_full(u)}")
        self._write("")

    def end(self, solution: Solution, seconds: float) -> None:
        self._write("", f"DUREE DU CALCUL {round(100 * seconds)} CENTISECONDES")
        self._solution(solution)
        if not solution.feasible:
            self._write("LES CONTRAINTES NE SONT PAS SATISFAITES", "")
        self._write(f"{'NIVEAU DE SORTIE':72}{solution.level:8}")
        self._write(f"{'NOMBRE D ITERATIONS':72}{solution.it:8}")
        for title, count in zip(_COUNTERS, solution.counts, strict=True):
            self._write(f"{title:72}{count:8}")
