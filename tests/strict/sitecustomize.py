"""In every process that the tests start, a deprecated call of annot's own is an error."""

import warnings


def forbid_deprecated_calls():
    for category in (DeprecationWarning, PendingDeprecationWarning, FutureWarning):
        warnings.filterwarnings("error", category=category, module=r"annot(\.|$)")


forbid_deprecated_calls()
