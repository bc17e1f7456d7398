"""The stored names of this check, and of what it covers."""

from core.cases import COMPLETENESS
from core.scopes import SECOND_SOURCE, table_scope, trade_scope

NAME = COMPLETENESS
BY = ("flow", "trader")
# That of the traders' series too, so that a trader whom both checks flag has one case.
TRADERS = trade_scope("value", BY)


def source_scope(keys: list[str]) -> str:
    """Files with the same keys are versions of one source, whatever their names."""
    return table_scope(SECOND_SOURCE, ",".join(keys))
