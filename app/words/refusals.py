"""The sentence for each cause of a refusal."""

from collections.abc import Callable
from typing import Any

from app.words import wording
from app.words.formats import Formats, month
from app.words.language import Words, in_sentence
from core.cases import REASONS
from core.files.table import Fault
from core.records import FIELDS
from core.refusals import Cause, Refusal

SENTENCES = Words(
    {
        Cause.ROLE: "A {role} may not {permission}. Ask a supervisor.",
        Cause.CLOSED: "{period} was closed by {who}, so nothing in it can change. A supervisor can "
        "reopen it on the workload page, or with vaglio period reopen.",
        Cause.WRONG_PASSWORD: "The name or the password is wrong, or the account is disabled.",
        Cause.THROTTLED: "Too many failed attempts. Wait {minutes} minutes, or ask a supervisor to "
        "set a new password.",
        Cause.NO_SIGN_ON: "{who} has no single sign-on account here. Ask a supervisor for one.",
        Cause.NO_CASE: "There is no case {number}. Choose one from the queue.",
        Cause.NO_RECORD: "{period} has no record {record}. Search for it.",
        Cause.NO_RUN: "This estimate is in no stored run. Run the macro-edit again.",
        Cause.OUT_OF_DATE: "This page is out of date. Reload it.",
        Cause.LAPSED: "This record has been replaced or withdrawn. Search for it to see its state.",
        Cause.OVERTAKEN: "{who} acted on {subject} first.",
        Cause.NOT_APPLICABLE: "That action does not apply here.",
        Cause.AGGREGATE: "An aggregate changes only through its records. Correct those.",
        Cause.WRONG_STATE: "You cannot {action} a case that is {state}.",
        Cause.OWN_PROPOSAL: "This change is your own. A second person must judge it.",
        Cause.UNKNOWN_REASON: "{reason} is not a reason. Choose one of: {reasons}.",
        Cause.NO_REASON: "A correction needs a reason: {reasons}.",
        Cause.NO_NOTE: "Write a note that says why.",
        Cause.HARD_RULE: "The record fails a hard rule ({rules}). Correct it, or write a note that "
        "says why it is right.",
        Cause.LONG_NOTE: "A note holds up to {limit} characters. Shorten it.",
        Cause.UNKNOWN_FIELD: "{unknown} cannot be corrected. The fields are {fields}.",
        Cause.UNREADABLE: "{label}: {typed} {fault}.",
        Cause.UNKNOWN_CODE: "{typed} is not in the list of {field} codes. Check it, or have a "
        "newer "
        "list loaded.",
        Cause.NAME_FOR_CODE: "{typed} is not a {field} code. For {name}, write {code}.",
        Cause.MISSHAPEN_CODE: "{typed} is not a {field} code. Write one like {example}.",
        Cause.EMPTIED: "The {field} cannot be emptied. Fill it in, or exclude the record.",
        Cause.NEGATIVE: "The {field} must be 0 or more; got {figure}.",
        Cause.NO_CHANGE: "This correction changes nothing. Change a field, or confirm the record.",
        Cause.NOT_ALIKE: "Records can be decided together if they have one trader or fail a rule "
        "for "
        "one cause. Those of one flow and commodity can be confirmed or deferred together.",
        Cause.NO_FACTOR: "A missing or zero {field} gives no factor to share. Correct these "
        "records "
        "one at a time.",
        Cause.NOTHING_TO_UNDO: "You have nothing to undo in this period.",
        Cause.UNDO_OVERTAKEN: "{who} has acted on {subject} since, so your action cannot be "
        "undone. "
        "Open that case to decide it again.",
        Cause.UNKNOWN_PARTY: "A query goes to the trader or to customs; got {party}.",
        Cause.NO_QUERY: "There is no query {number}. Reload the page.",
        Cause.NO_ANSWER: "Write the answer, in up to {limit} characters.",
        Cause.ANSWERED: "{who} has already recorded the answer: {answer}",
        Cause.BAD_ADDRESS: "{typed} is not an e-mail address. Mend it, or leave it empty.",
        Cause.NO_WORKBOOK: "{file} is not a workbook of answers from Vaglio, or it has lost "
        "columns. "
        "Choose the one that was sent with the letter, or type the answer.",
        Cause.FOREIGN_ROW: "{file}, row {row}: this row belongs to no letter of this office. "
        "Restore "
        "its first cell, or delete the row.",
        Cause.REPEATED_ROW: "{file}, row {row}: an earlier row answers for the same record. "
        "Delete one "
        "of them.",
        Cause.UNREADABLE_CELL: "{file}, row {row}, column {column}: {typed} {fault}. Mend that "
        "cell, "
        "and load the file again.",
        Cause.NOTHING_ANSWERED: "{file} holds no answer. Check that it is the workbook that came "
        "back.",
        Cause.PASSWORD_LENGTH: "A password has {least} to {limit} characters. Choose another.",
        Cause.DISPLAY_NAME: "A display name has up to {limit} printable characters. Choose "
        "another.",
        Cause.NAME_TAKEN: "Someone else is known as {typed}. Add an initial.",
    }
)
_PERMISSIONS = Words(
    {
        "review": "review cases",
        "analyse": "tune and run the checks",
        "manage_data": "import, score and export data",
        "supervise": "supervise the work",
    }
)
_VERBS = Words(
    {
        "confirm": "confirm",
        "correct": "correct",
        "exclude": "exclude",
        "report_error": "report an error in",
        "query": "query",
        "defer": "defer",
        "reopen": "reopen",
        "send_back": "send back",
        "approve": "approve",
    }
)
_STATES = Words(
    {
        "open": "open",
        "queried": "queried",
        "deferred": "deferred",
        "awaiting_approval": "awaiting approval",
        "confirmed": "confirmed",
        "corrected": "corrected",
        "excluded": "excluded",
        "error_reported": "reported as an error",
    }
)
_FAULTS = Words(
    {
        Fault.NOT_A_NUMBER: "is not a number",
        Fault.INFINITE: "is not a finite number",
        Fault.OTHER_CURRENCY: "is in another currency",
        Fault.ROUNDED_CODE: "is a code that has been rounded",
        Fault.NOT_A_CHOICE: "is not one of the choices",
        Fault.OTHER: "cannot be read",
    }
)


def refusal_sentence(refusal: Refusal, write: Formats, person: Callable[[str], str] = str) -> str:
    spelt: dict[str, Callable[[Any], str]] = {
        "period": month,
        "permission": _PERMISSIONS.__getitem__,
        "role": lambda role: in_sentence(wording.ROLES[role]),
        "who": person,
        "field": lambda name: in_sentence(wording.FIELDS[name]),
        "action": _VERBS.__getitem__,
        "state": _STATES.__getitem__,
        "fault": _FAULTS.__getitem__,
        "limit": write.number,
        "figure": write.exact,
        **dict.fromkeys(("typed", "record", "reason", "party", "column"), repr),
    }
    facts = {name: spelt.get(name, str)(fact) for name, fact in refusal.facts.items()}
    facts |= {"reasons": ", ".join(REASONS), "fields": ", ".join(FIELDS)}
    facts["unknown"] = repr(refusal.facts.get("name"))
    if field := refusal.facts.get("field"):
        facts["label"] = wording.FIELDS[field]
    return SENTENCES[refusal.cause].format(**facts)
