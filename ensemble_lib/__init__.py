"""Weight and combine the models of a fish stock assessment.

A name is public if it is in the ``__all__`` of its module. Everything else may change.
"""

from ensemble_lib.errors import InputError

__all__ = ["InputError", "__version__"]

__version__ = "0.1.0"
