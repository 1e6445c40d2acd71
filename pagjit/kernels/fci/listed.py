"""Tests of pairs given sets that the caller has listed."""

from pagjit.arrays import Ints
from pagjit.kernels.compiler.jit import entry
from pagjit.kernels.fci.findings import Findings, Tester, keep_best
from pagjit.kernels.models.family import p_value


@entry
def try_listed(tester: Tester, findings: Findings, listed: Ints) -> None:
    """Keep each pair's best set. `listed` has, for one set after another, its pair's row, its
    size and its members."""
    at = 0
    while at < len(listed) and not tester.stop[0]:
        row, size = listed[at], listed[at + 1]
        given = listed[at + 2 : at + 2 + size]
        if size <= tester.depth:
            p = p_value(tester.model, findings.pairs[row, 0], findings.pairs[row, 1], given)
            findings.tests[row] += 1
            keep_best(findings, row, given, p)
        at += 2 + size
