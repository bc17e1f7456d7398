"""What a check supplies to the review page: the evidence for one of its findings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class CasePanel:
    title: str
    sentence: str  # why it was flagged
    scores: list[Any] = field(default_factory=list)  # a line of figures under the sentence
    # The wide column: charts, and the records beneath an aggregate. It is made only for the
    # finding whose evidence is on screen.
    main: Callable[[], Any] = lambda: None
    side: list[Any] = field(default_factory=list)  # the narrow one, above the case's history
    figure: float | None = None  # an aggregate's, as shown: a verdict holds for it
    opinion: Any = None  # on whether it is wrong
    # What a letter asks about an aggregate, in the language that is current when it is called.
    question: Callable[[], str] | None = None
    # In place of `main`, for a record: the charts and lists that assets/review_case.js draws.
    evidence: Callable[[], dict[str, Any] | None] = lambda: None
    alike: dict[int, int] = field(default_factory=dict)  # cases to decide with it, with versions
    # What the numbered keys send: fields and a reason, or another action with its note.
    suggestions: list[dict[str, Any]] = field(default_factory=list)
