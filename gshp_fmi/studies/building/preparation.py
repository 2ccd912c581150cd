"""What comes before a coupled run: a field where the case has none, and the years before the one asked for."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.component import Progress
from gshp_fmi.errors import InputError
from gshp_fmi.studies.building.default_field import needs_field
from gshp_fmi.studies.coupled import run_coupled
from gshp_fmi.studies.results import Results

if TYPE_CHECKING:
    from gshp_fmi.studies.building.life import Year
    from gshp_fmi.studies.building.sizing import Design


@dataclass(frozen=True)
class Prepared:
    """`case` is ready to couple. `new` is the same before any ageing, and `years` were simulated on the way."""

    case: CaseFile
    new: CaseFile
    design: "Design | None"
    years: "list[Year]"

    def rows(self) -> list[tuple[str, str]]:
        """What was done, for a summary."""
        settings = self.case.tables.energyplus
        rows = []
        if design := self.design:
            rows.append(("Field", f"{design.layout} boreholes of {design.sized.value:.1f} m"))
            limit = str(design.sized.limit).replace("_", " ").replace("degC", "°C")
            rows.append(("Sized for", f"{limit}, over {design.length} years"))
        if settings and settings.year > 1:
            rows.append(("Year of the ground's life", f"{settings.year}"))
        return rows


@contextmanager
def prepared(case: CaseFile, engine: Path | None, progress: Progress | None = None) -> Iterator[Prepared]:
    """The aged state is a temporary file, which lasts as long as this does."""
    settings = case.tables.energyplus
    if not settings or (settings.year == 1 and not needs_field(case)):
        yield Prepared(case, case, None, [])
        return
    from gshp_fmi.studies.building.life import Runner, whole_year
    from gshp_fmi.studies.building.sizing import as_coupled, find_design

    with tempfile.TemporaryDirectory(prefix="gshp-fmi-") as folder:
        runner, notes = Runner(Path(folder), engine), list(case.notes)
        with case.named():
            size = case.tables.size
            if needs_field(case) and size and (size.plot or size.choices or size.probability):
                raise InputError(
                    "there is no [model], and [size] asks for a design. Run `size`, then its case."
                )
            design = find_design(case, runner, progress) if needs_field(case) else None
            new, years = (design.case, design.years) if design else (case, [])
            ready = new
            if settings.year > 1:
                new, start_day, _ = as_coupled(new, engine)
                if start_day or not years:
                    years = [runner.run(new.variant(whole_year(start_day)), [], 1, progress)]
                ready = runner.aged(new, years, settings.year)
                if settings.further:
                    notes.append(
                        f"Only [model] has aged to year {settings.year}; the further models start new."
                    )
        ready.notes += notes + (design.notes if design else [])
        yield Prepared(ready, new, design, years)


def run_building(
    case: CaseFile,
    folder: Path,
    engine: Path | None = None,
    progress: Progress | None = None,
    baseline: bool = False,
) -> Results:
    """`run_coupled`, with all that comes before it, and with a `baseline` what the change comes to."""
    with prepared(case, engine, progress) as ready:
        results = run_coupled(ready.case, folder, engine, progress, baseline)
    results.headlines[:0] = ready.rows()
    if ready.case.tables.state != case.tables.state:  # the temporary file
        results.summary["case"] = ready.new.resolved() | {"energyplus": case.values["energyplus"]}
    if ready.design:
        results.summary["sized"] = ready.design.found
    if baseline:
        from gshp_fmi.studies.building.answer import add_answer

        add_answer(results, ready.new, ready.years, folder)
    return results
