"""How far a cell can be trusted. The numbers are stored in cubes, so they never change."""

from enum import IntEnum


class Status(IntEnum):
    OK = 0
    NOT_CONVERGED = 1
    PRECISION_NOT_MET = 2
    UNDEFINED = 3
    ERROR = 4
    NO_FAILURE_FOUND = 5
    CHECKS_FAILED = 6
    OUTSIDE_VALIDITY = 7
    TARGET_UNREACHABLE = 8
    ON_BOUND = 9
    NOT_IDENTIFIABLE = 10
    UNTRUSTED_SOURCE = 11
    NOT_APPLICABLE = 12
    NOT_COMPUTED = 127


EXPLANATIONS = {
    Status.OK: "The requested method met its tolerance.",
    Status.NOT_CONVERGED: "An iteration ended without converging.",
    Status.PRECISION_NOT_MET: "The error estimate is above the target.",
    Status.UNDEFINED: "The limit state or an output is NaN where it matters.",
    Status.ERROR: "The computation raised an error.",
    Status.NO_FAILURE_FOUND: "Every point tried lies on one side of the limit state.",
    Status.CHECKS_FAILED: "Independent estimates disagree, or a few samples carry the whole estimate.",
    Status.OUTSIDE_VALIDITY: "The method's assumptions do not hold for these values.",
    Status.TARGET_UNREACHABLE: "No value within the bounds meets the target.",
    Status.ON_BOUND: "A calibrated factor lies on its bound.",
    Status.NOT_IDENTIFIABLE: "Other values of the factors do equally well.",
    Status.UNTRUSTED_SOURCE: "The result rests on cells or data that are not trusted.",
    Status.NOT_APPLICABLE: "There is no value to give, as in a year beyond a cell's life. It is no fault.",
    Status.NOT_COMPUTED: "The stored cube lacks this cell.",
}
