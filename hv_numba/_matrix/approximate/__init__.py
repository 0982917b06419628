"""Matrices whose entries are estimated from charts, and solved where an estimate is not trusted.

    aim             the error that the user asks for, and the report of what came of it
    distinct        the matrix's signals, with each set of copies taken once
    estimates       distances from charts, fitted to solved pairs
    radii           how near to a signal the entries are solved
    plan            adds charts until a fresh sample of pairs meets the aim
    entries         the job that fills the matrix

docs/approximate.md describes the method.
"""

from .aim import Report, check_aim
from .entries import ApproximateMatrix
from .plan import make_plan

__all__ = ["ApproximateMatrix", "Report", "check_aim", "make_plan"]
