"""Errors that are the user's to mend. The command line shows them without a traceback."""


class InputError(ValueError):
    """Bad input. The message names the cause."""


class StepError(InputError):
    """A derivation step does not apply. The message names the condition that fails."""
