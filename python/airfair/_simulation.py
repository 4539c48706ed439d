"""One run, step by step."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import ExperimentError
from ._experiment import Experiment, Settings, paused_run
from ._watch import Watch


class Simulation:
    """One replication of an experiment without a sweep, paused at time 0.

    However it is cut into steps, it gives the numbers of that replication in a study. The experiment's own policy acts
    too, so leave that at `dcf` to steer alone.
    """

    def __init__(self, experiment: Experiment, replication: int = 0, set: Settings = None) -> None:
        self._watch = Watch()
        self._run = paused_run(experiment, set, replication, self._watch)
        self.stations = self._run.names()
        """The stations' names, in the order of every array."""

    @property
    def time(self) -> float:
        """The simulated seconds so far."""
        return self._run.times()[0]

    @property
    def end(self) -> float:
        """When the run ends, in seconds: after the experiment's `warmup` and `duration`."""
        return self._run.times()[1]

    def _for_each(self, windows: ArrayLike) -> NDArray[np.float64]:
        values, count = np.asarray(windows, dtype=np.float64), len(self.stations)
        if values.shape not in [(), (count,)]:
            raise ValueError(f"give one window, or one for each of the {count} stations, not the shape {values.shape}")
        return np.broadcast_to(values, count)

    def set_windows(self, cw_min: ArrayLike, cw_max: ArrayLike | None = None) -> None:
        """Sets one window for all stations, or one for each. Without a `cw_max` each keeps its number of doublings."""
        try:
            least, most = self._for_each(cw_min), None if cw_max is None else self._for_each(cw_max)
            if most is not None and (most < least).any():
                raise ValueError("cw_max must be at least cw_min")
            self._run.set_windows(least.tolist(), None if most is None else most.tolist())
        except ValueError as error:
            raise ExperimentError(error) from None

    def advance(self, step: str | float) -> dict[str, NDArray[Any]]:
        """Simulates a step, such as `"10 ms"` or 0.01, or less if the run ends first.

        Gives the fields that a script sees, over that step, each as an array over the stations. After Ctrl-C, the
        same call finishes the step.
        """
        fields = self._watch.stepping(lambda deliver: self._run.advance(step, deliver))
        self._run.close()
        return fields
