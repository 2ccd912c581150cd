"""A case, and everything that can be done with one."""

import os
import shlex
import subprocess
import tempfile
from collections.abc import Callable, Collection, Mapping
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.component import Progress
from gshp_fmi.energyplus import coupling
from gshp_fmi.errors import InputError
from gshp_fmi.fmi.packaging import FmuOptions
from gshp_fmi.io.atomic import check_folder, refuse_inputs, staged_folder
from gshp_fmi.studies.building.preparation import prepared, run_building
from gshp_fmi.studies.coupled import FOLDERS
from gshp_fmi.studies.results import FILES, Results
from gshp_fmi.studies.simulation import simulate_case

if TYPE_CHECKING:
    from gshp_fmi.fmi.export import Exported


class Case(CaseFile):
    """A checked case file. With `out`, a run or a study also writes its folder, whole or not at all."""

    def run(
        self,
        out: str | Path | None = None,
        *,
        host: str = "python",
        energyplus: str | Path | None = None,
        baseline: bool = False,
        progress: Progress | None = None,
    ) -> Results:
        """Simulate: inside EnergyPlus if the case has [energyplus], else in `host` ("python", "fmpy" or "pyfmi").

        With `baseline`, the building also runs as it came, and `results.summary["baseline"]` compares the two.
        """
        engine = Path(energyplus) if energyplus else None
        if baseline and not self.tables.energyplus:
            raise InputError(
                f"{self.path}: a baseline is a building as it came, and there is no [energyplus]."
            )

        def run_one(case: CaseFile, folder: Path, progress: Progress | None) -> Results:
            if not case.tables.energyplus:
                return simulate_case(case, host, progress)
            if host != "python":
                raise InputError(
                    f"{self.path}: EnergyPlus is the host of this case, so it cannot also run in {host}."
                )
            return run_building(case, folder / FOLDERS[0], engine, progress, baseline)

        if self.tables.compare:
            from gshp_fmi.studies.comparison import compare_case

            return self._written(
                out, lambda stage: compare_case(self, stage / "variants", run_one, progress), "variants"
            )
        further = FOLDERS if self.tables.energyplus else ()
        return self._written(out, lambda stage: run_one(self, stage, progress), *further)

    def size(
        self,
        out: str | Path | None = None,
        *,
        energyplus: str | Path | None = None,
        progress: Progress | None = None,
    ) -> Results:
        """Find the size that [size] asks for, on [inputs] or in the building. It is in `results.summary["sized"]`."""
        from gshp_fmi.studies.building.sizing import size_building
        from gshp_fmi.studies.sizing import size_case

        if self.tables.energyplus:
            engine = Path(energyplus) if energyplus else None
            return self._written(out, lambda _: size_building(self, engine, progress))
        return self._written(out, lambda _: size_case(self, progress))

    def calibrate(self, out: str | Path | None = None, *, progress: Progress | None = None) -> Results:
        """Fit what [calibrate] asks for. The values and their intervals are in `results.summary["fitted"]`."""
        from gshp_fmi.studies.calibration import study

        return self._written(out, lambda _: study.calibrate_case(self, progress), *study.FILES)

    def optimise(self, out: str | Path | None = None, *, progress: Progress | None = None) -> Results:
        """Find the set points or the sizes of a hybrid plant that [optimise] asks for."""
        from gshp_fmi.studies.optimisation import OPTIMISE_FILES, optimise_case

        return self._written(out, lambda _: optimise_case(self, progress), *OPTIMISE_FILES)

    def screen(self, out: str | Path | None = None, *, progress: Progress | None = None) -> Results:
        """Estimate the loop that [screen] describes, and whether it pays, by the bin method."""
        from gshp_fmi.studies.screening import study

        return self._written(out, lambda _: study.screen_case(self, progress), *study.FILES)

    def sweep(
        self,
        out: str | Path | None = None,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> Results:
        """Run what [sweep] asks for, on local processes or a Dask `scheduler`. With `out` it can be resumed.

        A script that uses local processes must call this under `if __name__ == "__main__"`.
        """
        from gshp_fmi.studies.sweeps.sweep import sweep_case

        folder = Path(out) if out else None
        if folder:
            check_folder(folder, FILES, self.files)
        results = sweep_case(self, folder, workers, scheduler, progress)
        if folder:
            results.write(folder)
        return results

    def build_fmu(
        self,
        path: str | Path,
        *,
        fmi_version: int = 2,
        portable: bool = False,
        platforms: Collection[str] = (),
        interface: str = "cs",
    ) -> Path:
        """Write the model as an FMU; see `gshp_fmi.build_fmu`."""
        if Path(path).suffix.lower() != ".fmu":
            raise InputError(f"{path}: the name of an FMU ends in .fmu.")
        self.export(
            path, fmi_version=fmi_version, portable=portable, platforms=platforms, interface=interface
        )
        return Path(path)

    def export(
        self,
        path: str | Path,
        *,
        fmi_version: int = 2,
        portable: bool = False,
        platforms: Collection[str] = (),
        interface: str = "cs",
        whole: bool = False,
    ) -> "Exported":
        """Write the model as X.fmu, X.mo or X.ssp; see `gshp_fmi.export`."""
        from gshp_fmi.fmi.export import check_export, export

        options = FmuOptions(fmi_version, portable, platforms, interface)
        refuse_inputs(Path(path), self.files)
        check_export(Path(path))
        given = self.tables.inputs or {}
        constants = {name: value for name, value in given.items() if type(value) in (int, float)}
        with closing(self.build()) as model:
            return export(model, path, **vars(options), whole=whole, inputs=constants, protected=self.files)

    def couple(self, out: str | Path, *, energyplus: str | Path | None = None) -> list[str]:
        """Write the coupled IDF, its weather and its models.

        Returns what was changed in the IDF, any notes, and last the command that runs it.
        """
        engine = Path(energyplus) if energyplus else None
        with (
            staged_folder(Path(out), coupling.FILES, self.files) as stage,
            prepared(self, engine) as ready,
            closing(coupling.Coupling(ready.case, engine)) as coupled,
        ):
            coupled.write(stage)
        command = (subprocess.list2cmdline if os.name == "nt" else shlex.join)(coupled.command())
        return [
            *coupled.document.changes,
            *(f"{title}: {text}" for title, text in ready.rows()),
            *ready.case.notes,
            *coupled.all_notes(),
            f"In that folder, run: {command}",
        ]

    def hand_over(self, out: str | Path, *, flow: float | None = None) -> list[str]:
        """Write the borefield's g-function, and its objects for a plain IDF at `flow` kg/s. Returns any notes."""
        from gshp_fmi.studies import handover

        with staged_folder(Path(out), handover.FILES, self.files) as stage:
            files, notes = handover.handover_files(self, flow)
            for name, text in files.items():
                (stage / name).write_text(text, encoding="utf-8")
        return notes

    def _written(self, out: str | Path | None, work: Callable[[Path], Results], *further: str) -> Results:
        if out is None:
            with tempfile.TemporaryDirectory(prefix="gshp-fmi-") as folder:
                return work(Path(folder))
        with staged_folder(Path(out), (*FILES, *further), self.files) as stage:
            results = work(stage)
            results.fill(stage)
        return results


def load_case(
    path: str | Path,
    changes: Mapping[str, Any] | None = None,
    *,
    weather: str | Path | None = None,
    state: str | Path | None = None,
    idf: Any = None,
) -> Case:
    """Read and check a case file. `changes` replace dotted keys, as in {"model.borehole.length": 120}.

    `weather` and `state` stand in for the case's own files, and `idf`, an eppy IDF, for its building.
    """
    case = Case(path, changes, weather=weather, state=state)
    case.building = idf
    return case
