"""Nomenclature changes (Nuccitelli, 2012, appendix): whose past records count for a code."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping

from core.months import shift_month

Change = tuple[int, str, str]  # the first year under the new code, the old code, the new code
# code: year: the codes under which its goods were declared in that year
Lineage = Mapping[str, Mapping[int, Collection[str]]]


def trace_lineage(changes: Iterable[Change], period: str, window: int) -> Lineage:
    """The codes whose history within the window is not simply their own."""
    last, first = int(period[:4]), int(shift_month(period, 1 - window)[:4])
    predecessors: dict[tuple[int, str], set[str]] = defaultdict(set)
    reassigned = set()
    for year, old, new in changes:
        if first < year <= last:
            predecessors[year, new].add(old)
            reassigned.add((year, old))

    def year_before(year: int, code: str) -> set[str]:
        found = predecessors.get((year, code), set())
        # A code keeps its own past, unless that past went wholly to other codes.
        return found if found and (year, code) in reassigned else found | {code}

    lineage: dict[str, dict[int, Collection[str]]] = {}
    for code in {new for _, new in predecessors}:
        sources = {code}
        lineage[code] = {}
        for year in range(last, first, -1):
            sources = set().union(*(year_before(year, source) for source in sources))
            lineage[code][year - 1] = sorted(sources)
    return lineage


def with_predecessors(codes: Collection[str], lineage: Lineage) -> set[str]:
    past = (sources for code in codes for sources in lineage.get(code, {}).values())
    return set(codes).union(*past)
