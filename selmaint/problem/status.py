"""How a solver's work on a stage can end."""

from enum import StrEnum


class Status(StrEnum):
    # Proofs.
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    # The search ended short of a proof, with a plan or without one.
    FEASIBLE = "feasible"
    UNKNOWN = "unknown"
    # A further solve, with no objective, tells which.
    INFEASIBLE_OR_UNBOUNDED = "infeasible_or_unbounded"
    # This stage is not for this solver.
    NO_FORM = "no_form"
    DECLINED = "declined"
    # The solver is of no use for the rest of the command.
    UNAVAILABLE = "unavailable"
    REFUSED = "refused"
    FAILED = "failed"
    # Replies to the question whether a solver can be used.
    READY = "ready"
    NO_INTERFACE = "no_interface"
    BAD_OPTION = "bad_option"

    @property
    def is_proof(self) -> bool:
        return self in (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)

    @property
    def is_unproven(self) -> bool:
        return self in (Status.FEASIBLE, Status.UNKNOWN)

    @property
    def is_breakdown(self) -> bool:
        return self in (Status.UNAVAILABLE, Status.REFUSED, Status.FAILED)
