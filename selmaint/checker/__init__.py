"""The second proof: a claim is tested against the original equations, with no code from the forms or the solvers."""

from selmaint.checker.claims import Checker
from selmaint.checker.finding import Finding, Outcome

__all__ = ["Checker", "Finding", "Outcome"]
