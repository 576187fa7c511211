"""Failures per period, explained by the test activity of each period: the discrete Cox model."""

from srgm_lib.fitting.covariates.allocation import Allocation, allocate_effort, effort_to_find
from srgm_lib.fitting.covariates.fits import CovariateFit, choose_covariates, fit_covariates

__all__ = ["Allocation", "CovariateFit", "allocate_effort", "choose_covariates", "effort_to_find", "fit_covariates"]
