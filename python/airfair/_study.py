"""Running and analysing whole experiments."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

from tqdm import tqdm

from . import _native
from ._experiment import Experiment, Settings, pass_on_warnings, study_of
from ._results import Results, Scratch, results_in

Output = str | os.PathLike[str] | None


def _complete(study: _native.Study, work: Callable[[Path], None], output: Output, progress: bool) -> Results:
    """Works on another thread, since only this one gets Ctrl-C."""
    if output is None:
        scratch = Scratch()
        file = scratch.path / "results.h5"
    else:
        scratch, file = None, Path(output)
    with ThreadPoolExecutor(1) as thread, tqdm(unit="run", delay=1, leave=False, disable=not progress) as bar:
        try:
            working = thread.submit(work, file)
            while wait([working], timeout=0.1).not_done:
                pass_on_warnings(study)
                done, bar.total = study.runs()
                bar.update(done - bar.n)
        except BaseException:
            study.stop()
            raise
    pass_on_warnings(study)
    working.result()
    return results_in(file, scratch)


def run(
    experiment: Experiment,
    set: Settings = None,
    output: Output = None,
    jobs: int | None = None,
    *,
    force: bool = False,
    progress: bool = True,
) -> Results:
    """Simulates an experiment, which is a YAML file or a dict with the same keys.

    `set` changes keys as `--set` does, and `jobs` limits the threads. Without an `output`, the results last as long as
    the object. With one, Ctrl-C saves the finished runs and the same call goes on from there. The file of another
    experiment is replaced only with `force`.
    """
    study = study_of(experiment, set, jobs, force)
    return _complete(study, study.run, output, progress)


def analyze(
    experiment: Experiment, set: Settings = None, output: Output = None, jobs: int | None = None, *, force: bool = False
) -> Results:
    """Solves the analytical model at each point, with no simulation. The arguments are those of `run`."""
    study = study_of(experiment, set, jobs, force)
    return _complete(study, study.analyze, output, progress=False)
