"""The errors and warnings that are meant for users to read."""

import warnings


class InputError(ValueError):
    """The data, sheet or settings cannot be used. The message names the cause and the fix."""


class NotApplicableError(InputError):
    """A method cannot be used on this design or these data."""


class StudyWarning(UserWarning):
    """Something that affects how results should be read. The pipeline puts these in the report."""


def warn(message: str) -> None:
    """Tell the user, in a whole sentence, what happened and what it means for the results."""
    warnings.warn(message, StudyWarning, stacklevel=3)
