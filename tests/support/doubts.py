"""The warnings that a call gives."""

import warnings

from seaload import SealoadWarning


def with_doubts(function, *arguments, **options):
    """The function's result, and the text of each of seaload's warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", SealoadWarning)
        result = function(*arguments, **options)
    return result, [str(each.message) for each in caught if each.category is SealoadWarning]
