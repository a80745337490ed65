"""What happens after each iteration: the history, the display and the user's callback."""

import inspect
from collections.abc import Callable
from typing import Any

from .._shims.bridge import Stop
from ..model import inputs
from ..model.inputs import Array
from ..model.result import Result
from ..model.status import Status
from .method import Run


class Observer:
    def __init__(self, callback: Callable[..., Any] | None, disp: bool, history: bool) -> None:
        self.callback = None if callback is None else inputs.function("callback", callback)
        self.wants_result = callback is not None and _wants_result(callback)
        self.disp = disp
        self.history: list[Result] | None = [] if history else None

    def __call__(self, run: Run, x: Array, fun: float, maxcv: float) -> None:
        state = {"fun": float(fun), "maxcv": float(maxcv), "nit": run.nit}
        state["nfev"] = run.objective.calls
        if self.history is not None:
            self.history.append(Result(x=x.copy(), **state))
        if self.disp:
            if run.nit == 1:
                print(f"{'nit':>6} {'nfev':>7} {'fun':>17} {'maxcv':>9}")
            print(f"{run.nit:6d} {state['nfev']:7d} {fun:17.9e} {maxcv:9.2e}")
        if self.callback is None:
            return
        try:
            if self.wants_result:
                self.callback(intermediate_result=Result(x=x, **state))
            else:
                self.callback(x)
        except StopIteration:
            raise Stop(Status.STOPPED) from None


def _wants_result(callback: Callable[..., Any]) -> bool:
    try:
        return list(inspect.signature(callback).parameters) == ["intermediate_result"]
    except (TypeError, ValueError):
        return False
