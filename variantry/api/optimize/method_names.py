"""The names that `optimize` takes as its `method`, for callers that do not know the solver."""

from variantry.solver.methods.registry import METHODS, ZOOM

__all__ = ["METHOD_NAMES", "ZOOM"]

METHOD_NAMES = (*METHODS, ZOOM)
