"""The errors and warnings that are meant for users to read."""

import warnings


class InputError(ValueError):
    """The data, sheet or settings cannot be used. The message names the cause and the fix.

    Examples
    --------
    >>> try:
    ...     arrayvar.open_results("nowhere")
    ... except arrayvar.InputError as error:
    ...     print(error)
    There is no folder at ...nowhere.
    """


class NotApplicableError(InputError):
    """A method cannot be used on this design or these data."""


class CutShortError(InputError):
    """A file ends early, or may. It is never passed over, as other unreadable files can be."""


class StudyWarning(UserWarning):
    """Something that affects how results should be read. The pipeline puts these in the report.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     raw = arrayvar.read_arrays("samples.tsv", matrix="matrix.tsv", scale="log2")
    >>> [str(w.message) for w in caught if w.category is arrayvar.StudyWarning]
    []
    """

    # Whether `init` puts the same matter as a question of its own, and so does not repeat it.
    _init_asks = False


def warn(message: str, *, init_asks: bool = False) -> None:
    """Tell the user, in a whole sentence, what happened and what it means for the results."""
    warning = StudyWarning(message)
    warning._init_asks = init_asks
    warnings.warn(warning, stacklevel=3)


def is_asked_by_init(warning: Warning | str) -> bool:
    """Tell whether a warning was given with `init_asks`."""
    return isinstance(warning, StudyWarning) and warning._init_asks
