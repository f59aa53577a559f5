class InputError(ValueError):
    """A model, a file or an option cannot be used. The message says why."""


class SimulationError(RuntimeError):
    """The work could not go on, as when a rate turns negative or the engine is stopped."""


class EngineWarning(UserWarning):
    """A reason to doubt or to qualify the numbers. Its `code` stays the same from release to release."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code
