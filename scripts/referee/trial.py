"""Puts a family's random cells to Shoal and to the referee."""

from typing import NamedTuple

from referee.cache import Verdicts
from referee.claims import Claim, claims_of, model_of
from referee.classifier import Verdict
from referee.family import Cell, Family, cells_of
from referee.rulings import Ruling, rule


class Case(NamedTuple):
    family: Family
    cell: Cell
    claim: Claim
    verdict: Verdict
    ruling: Ruling

    @property
    def is_bounded(self) -> bool:
        return self.verdict.regime != "diverged"

    @property
    def is_in_doubt(self) -> bool:
        """Shoal is wrong, or the referee cannot tell."""
        faults = Ruling.WRONG_CYCLE, Ruling.WRONG_LABEL, Ruling.UNDECIDED
        return self.ruling in faults or self.verdict.regime == "undecided"


def try_family(family: Family, seed: int, bounded_cells: int) -> list[Case]:
    """Draws cells until so many are bounded. Those that escape are ruled on too."""
    model, verdicts, grids = model_of(family), Verdicts(family, seed), family.grids(seed)
    cases, wanted = [], bounded_cells
    while wanted:
        grid = next(grids)
        for cell, claim in zip(cells_of(grid), claims_of(model, grid), strict=True):
            verdict = verdicts.of(cell)
            cases.append(Case(family, cell, claim, verdict, rule(family, cell, claim, verdict)))
            if cases[-1].is_bounded:
                wanted -= 1
            if not wanted:
                break
    verdicts.save()
    return cases
