"""Running and analysing whole experiments."""

import os
import threading
from collections.abc import Callable
from pathlib import Path

from tqdm import tqdm

from . import _native
from ._experiment import Experiment, Settings, pass_on, study_of, with_home
from ._results import Results, Scratch, results_in
from ._watch import Watch

Output = str | os.PathLike[str] | None


def _complete(
    study: _native.Study, watch: Watch, work: Callable[[Path], None], output: Output, progress: bool
) -> Results:
    """Works on another thread, since only this one gets Ctrl-C."""
    if output is None:
        scratch = Scratch()
        file = scratch.path / "results.h5"
    else:
        scratch, file = None, with_home(output)
    ended = threading.Event()
    errors: list[BaseException] = []

    def complete() -> None:
        try:
            work(file)
        except BaseException as error:
            errors.append(error)
        ended.set()

    # A policy that cannot be ended must not keep the program from exiting.
    worker = threading.Thread(target=complete, daemon=True)
    with tqdm(unit="run", delay=1, miniters=0, leave=False, disable=not progress) as bar:
        try:
            worker.start()
            while not ended.wait(0.1):
                pass_on(study.warnings(), stacklevel=3)
                done, bar.total = study.runs()
                bar.set_postfix_str(study.search() or "", refresh=False)
                bar.update(done - bar.n)
        except BaseException:
            study.stop()
            if worker.is_alive():
                watch.park_calls_at_exit()
                watch.end_calls(ended)
            raise
    worker.join()
    pass_on(study.warnings(), stacklevel=3)
    if errors:
        raise errors.pop()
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
    watch = Watch()
    study = study_of(experiment, set, watch, jobs, force)
    return _complete(study, watch, study.run, output, progress)


def analyze(
    experiment: Experiment, set: Settings = None, output: Output = None, jobs: int | None = None, *, force: bool = False
) -> Results:
    """Solves the analytical model at each point, with the windows that a run would get. It takes what `run` does."""
    watch = Watch()
    study = study_of(experiment, set, watch, jobs, force)
    return _complete(study, watch, study.analyze, output, progress=False)
