"""What a check supplies to the review page: the evidence for one of its findings."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from app.charts.factory import Figure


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
    letter: str | None = None  # the text of a query, where the usual one would not do
    charts: tuple[Figure, Figure, Figure, str] | None = None  # a record's, and the second's title
    # The cases that can be decided with it, and their versions, where not the usual like records.
    alike: dict[int, int] | None = None
    # What the numbered keys send: fields and a reason, or another action with its note.
    suggestions: list[dict[str, Any]] = field(default_factory=list)
