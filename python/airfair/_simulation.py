"""One run, step by step."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._contenders import ContenderSettings, for_each
from ._errors import ExperimentError
from ._experiment import Experiment, Settings, pass_on, paused_run
from ._values import Fields, plain_settings, with_flows
from ._watch import Watch


class Simulation:
    """One replication of an experiment without a sweep, paused at time 0.

    However it is cut into steps, it gives the numbers of that replication in a study. The experiment's own policy acts
    too, so leave that at `dcf` to steer alone. A setting that it overrides, or that reaches no sender, gives an
    `ExperimentWarning`.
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

    @property
    def contenders(self) -> list[Fields]:
        """What sends: one for each category of each station and access point, as `settings(contenders)` sees them.

        Their counts cover the last step.
        """
        return with_flows(self._run.contenders())

    def _for_each(self, windows: ArrayLike) -> NDArray[np.float64]:
        values, count = np.asarray(windows, dtype=np.float64), len(self.stations)
        if values.shape not in [(), (count,)]:
            raise ValueError(f"give one window, or one for each of the {count} stations, not the shape {values.shape}")
        return np.broadcast_to(values, count)

    def set_windows(self, cw_min: ArrayLike, cw_max: ArrayLike | None = None) -> None:
        """Sets one window for all stations, or one for each. Without a `cw_max` each keeps its number of doublings.

        These are the stations' own windows for best effort. `set_contenders` reaches every sender.
        """
        try:
            least, most = self._for_each(cw_min), None if cw_max is None else self._for_each(cw_max)
            if most is not None and (most < least).any():
                raise ValueError("cw_max must be at least cw_min")
            self._run.set_windows(least.tolist(), None if most is None else most.tolist())
        except ValueError as error:
            raise ExperimentError(error) from None
        pass_on(self._run.warnings(), stacklevel=2)

    def set_contenders(self, settings: ContenderSettings | None = None, **by_setting: Any) -> None:
        """Sets any of `cw_min`, `cw_max`, `aifsn`, `txop_us` and `weights` for the `contenders`.

        `settings` is one of these:

        - a list with a dict or None for each contender;
        - a dict of such dicts by name, which is a node's, such as `"ap"`, or a contender's, such as `"ap/voice"`;
        - a dict with one value of a setting for all contenders, or a list with one for each. Keywords do the same;
        - a function that gets the contenders, and returns one of those.

        If anything is wrong, it raises `ExperimentError` and sets nothing.
        """
        if (settings is None) == (not by_setting):
            raise ExperimentError("give either the contenders' settings, or keywords such as `cw_min`")
        contenders = self._run.contenders()
        each = for_each(by_setting if settings is None else settings, with_flows(contenders))
        self._run.set_contenders(plain_settings(each, contenders))
        pass_on(self._run.warnings(), stacklevel=2)

    def advance(self, step: str | float) -> dict[str, NDArray[Any]]:
        """Simulates a step, such as `"10 ms"` or 0.01, or less if the run ends first.

        Gives the fields that a script sees, over that step, each as an array over the stations. A station's window
        is the one that its flows use, as in results. After Ctrl-C, the same call finishes the step.
        """
        fields = self._watch.stepping(lambda deliver: self._run.advance(step, deliver))
        pass_on(self._run.warnings(), stacklevel=2)
        self._run.close()
        return fields
