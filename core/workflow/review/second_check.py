"""Which decisions wait for a second person."""

from core.cases import Outcome
from core.methods.micro.corrections import size_of_change
from core.store.models import Case
from core.workflow.office.settings import Office
from core.workflow.review.log import record_under


def needs_second_person(office: Office, case: Case, before: Outcome, after: Outcome) -> bool:
    """A change is measured from the outcome in force, whatever the action is called.

    It is also measured from what two people last agreed, or else from the declaration, so that
    small steps cannot add up to a large one.
    """
    if office.second_check_above is None:
        return False
    in_force, wanted = record_under(case, before), record_under(case, after)
    if wanted == in_force:
        return False
    agreed = record_under(case, before.approved or Outcome())
    sizes = [size_of_change(in_force, wanted), size_of_change(agreed, wanted)]
    if before.approved:  # taking a change back is as large as making it was
        sizes.append(size_of_change(wanted, agreed))
    return max(sizes) > office.second_check_above
