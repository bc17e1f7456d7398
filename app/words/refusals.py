"""The sentence for each cause of a refusal."""

from app.words.formats import Formats
from core.refusals import Cause, Refusal

_SENTENCES = {Cause.ROLE: "A {role} may not {deed}. Ask a supervisor."}


def refusal_sentence(refusal: Refusal, write: Formats) -> str:
    return _SENTENCES[refusal.cause].format(**refusal.facts)
