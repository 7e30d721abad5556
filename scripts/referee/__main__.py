"""`python -m referee [FOLDER]`."""

import math
import sys
import time
from pathlib import Path

import click

from referee import report
from referee.claims import model_of
from referee.flows import FLOWS
from referee.maps import MAPS
from referee.new_families import NEW_FAMILIES
from referee.rulings import Ruling
from referee.trial import try_family


@click.command()
@click.argument("folder", required=False, type=click.Path(file_okay=False, path_type=Path))
@click.option("--seed", default=1, show_default=True, type=click.IntRange(min=0), help="Chooses the cells.")
@click.option("--cells", type=click.IntRange(min=1), help="Bounded cells in all. By default, each family's full share.")
@click.option("--family", "names", multiple=True, help="Only this family. May be repeated.")
@click.option("--new-families", is_flag=True, help="The held-back families, in place of the usual ones.")
@click.option("--unresolved", is_flag=True, help="List the unresolved cells too.")
@click.option("--models", is_flag=True, help="Only print the model files, to repeat a cell with.")
def main(
    folder: Path | None,
    seed: int,
    cells: int | None,
    names: tuple[str, ...],
    new_families: bool,
    unresolved: bool,
    models: bool,
) -> None:
    """Checks Shoal's verdicts on random cells, and writes the table in FOLDER. Exits with 1 if a target is missed."""
    known = {family.name: family for family in (NEW_FAMILIES if new_families else MAPS + FLOWS)}
    if unknown := set(names) - set(known):
        raise click.UsageError(f"There is no family {min(unknown)}. Choose from {', '.join(known)}.")
    families = [family for name, family in known.items() if name in names or not names]
    if models:
        print("\n".join(model_of(family).text for family in families))
        return

    shares = sum(family.share for family in families)
    cases = []
    for family in families:
        began = time.process_time()
        cases += try_family(family, seed, math.ceil(family.share * (cells or shares) / shares))
        print(f"{family.name}: {time.process_time() - began:.1f} s", file=sys.stderr)

    listed = [Ruling.TRANSIENT, Ruling.UNRESOLVED] if unresolved else [Ruling.TRANSIENT]
    print(report.listing([case for case in cases if case.is_in_doubt or case.ruling in listed]))
    print(report.tables(cases), end="")
    if folder:
        options = [f"--seed {seed}", f"--cells {cells or shares}", *(f"--family {name}" for name in names)]
        if new_families:
            options.append("--new-families")
        folder.mkdir(parents=True, exist_ok=True)
        path = folder / ("referee-new-families.md" if new_families else "referee.md")
        path.write_text(report.page(cases, " ".join(options)), encoding="utf-8")
    if not all(target.is_met for target in report.targets(report.tally(cases))):
        sys.exit(1)


if __name__ == "__main__":
    main()
