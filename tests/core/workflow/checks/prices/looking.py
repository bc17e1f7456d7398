"""What the review page asks of the core for one record."""

from types import SimpleNamespace

from core.workflow.checks.prices.evidence import assess, reference_prices
from core.workflow.checks.prices.groups import group_of
from core.workflow.checks.prices.second_opinion import examine, likely_corrections
from core.workflow.review.case_file import open_case
from core.workflow.review.cases import RecordRef
from core.workflow.review.log import declared
from tests.builders import CLERK, JUNE


def look_at(office, key, person=CLERK):
    file = open_case(office, person, RecordRef(JUNE, key), lease=False)
    reference, record = reference_prices(office, JUNE), declared(file.case)
    found = assess(reference, record)
    examined = examine(reference, record, found.prices, blind=file.blind)
    corrections = likely_corrections(record, found, examined.opinion)
    group = group_of(office, person, reference, file, next(iter(corrections), None))
    return SimpleNamespace(
        reference=reference, examined=examined, corrections=corrections, group=group
    )
