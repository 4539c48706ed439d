"""What the package raises."""


class ExperimentError(ValueError):
    """An experiment, an argument or an input file is at fault. The message is the command line's."""


class RunError(RuntimeError):
    """A run failed, or its results could not be stored. With an `output`, the other runs are in that file."""


class ExperimentWarning(UserWarning):
    """An experiment is valid, but probably not what was meant."""
