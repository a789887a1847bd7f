"""Handing a problem to HiGHS."""

from itertools import accumulate
from typing import Any


class Model:
    """A mixed-integer program, gathered as lists and given to HiGHS at once."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self.uppers: list[float] = []
        self.whole: list[int] = []
        self.rows: list[tuple[float, float, dict[int, float]]] = []

    def variable(self, cost: float, upper: float, *, whole: bool = False) -> int:
        self.costs.append(cost)
        self.uppers.append(upper)
        if whole:
            self.whole.append(len(self.costs) - 1)
        return len(self.costs) - 1

    def load(self) -> Any:
        # Imported here: it brings numpy, which a server that never plans need not hold in memory.
        import highspy

        solver: Any = highspy.Highs()
        for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "threads": 1}.items():
            solver.setOptionValue(name, value)
        solver.addVars(len(self.costs), [0] * len(self.costs), self.uppers)
        solver.changeColsCost(len(self.costs), list(range(len(self.costs))), self.costs)
        solver.changeColsIntegrality(len(self.whole), self.whole, [1] * len(self.whole))
        lowers, uppers, terms = zip(*self.rows, strict=True)
        starts = [0, *accumulate(map(len, terms))]
        columns, values = [index for row in terms for index in row], [value for row in terms for value in row.values()]
        solver.addRows(len(terms), lowers, uppers, starts[-1], starts[:-1], columns, values)
        return solver
