"""Reading a condition with DuckDB's own parser, and refusing all that is more than a condition."""

import json
import math
import threading
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Any

from core.errors import InputError
from core.methods.rules.dialect import FUNCTIONS, sealed_connection

Node = dict[str, Any]
RECORDS = "records"
LISTS = ("commodities", "countries", "traders", "codes", "code_changes")
_START = "SELECT "
_LONGEST, _DEEPEST = 100_000, 120
_WIDEST_TEXT, _USUAL_CELL = 5_000, 20  # characters
_SOURCES = ("EMPTY", "BASE_TABLE", "SUBQUERY", "JOIN", "EXPRESSION_LIST")
_CLAUSES = ("where_clause", "group_expressions", "having", "qualify", "modifiers", "sample")
_PARSER_LOCK = threading.Lock()


@dataclass(frozen=True)
class Condition:
    text: str
    statement: str  # its syntax tree, as JSON
    columns: dict[str, tuple[str, int]]  # by lower case: as first written, and where
    tables: frozenset[str]
    wide: bool  # its answer for one record rests on other records too

    def fault(self, complaint: str, offset: int | None = None) -> InputError:
        return _fault(self.text, complaint, offset)


def _fault(text: str, complaint: str, offset: int | None = None) -> InputError:
    """`offset` is DuckDB's: in bytes, within the whole statement."""
    if offset is None:
        return InputError(complaint, field="condition")
    before = text.encode()[: max(offset - len(_START), 0)].decode(errors="ignore")
    rest = " ".join(text[len(before) :].split())[:24]
    place = f"At character {len(before) + 1} ({rest!r})" if rest else "At the end"
    return InputError(f"{place}: {complaint[0].lower()}{complaint[1:]}", field="condition")


@cache
def _parser() -> Any:
    return sealed_connection(10, 200, 1)


def _ask(query: str, argument: str) -> str:
    with _PARSER_LOCK:
        return _parser().execute(query, [argument]).fetchall()[0][0]


def expression_of(statement: Node) -> Node:
    return statement["statements"][0]["node"]["select_list"][0]


def to_sql(statement: Node) -> str:
    """The condition alone."""
    return _ask("SELECT json_deserialize_sql(?)", json.dumps(statement)).removeprefix(_START)


def nodes_of(tree: Any) -> Iterator[Node]:
    waiting = [tree]
    while waiting:
        if isinstance(part := waiting.pop(), dict):
            yield part
            waiting.extend(reversed(part.values()))
        elif isinstance(part, list):
            waiting.extend(reversed(part))


def arguments_of(call: Node) -> list[Node]:
    return [argument["expression"] for argument in call.get("arguments", ())]


def likely(name: str, known: Collection[str]) -> str:
    """A question that offers the nearest of the known names, if any is near."""
    spelt = {each.lower(): each for each in known}
    near = get_close_matches(name.lower(), spelt, 1) or [n for n in spelt if name.lower() in n]
    return f" Did you mean {as_typed(spelt[near[0]])}?" if near else ""


def as_typed(name: str) -> str:
    return name if name.isidentifier() else quoted(name)


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


@lru_cache(maxsize=512)
def parse(text: str) -> Condition:
    if not text.strip() or len(text) > _LONGEST or "\x00" in text:
        raise _fault(
            text, f"Write a condition such as value > 0, in up to {_LONGEST:,} characters."
        )
    statement = _ask("SELECT json_serialize_sql(?)", _START + text)
    expression = _only_expression(text, statement)
    nodes = list(nodes_of(expression))
    own = {n["key"].lower() for n in nodes if "key" in n and "query_node" in n["value"]}
    columns: dict[str, tuple[str, int]] = {}
    for node in nodes:
        _vet(text, node, own)
        if node.get("class") == "COLUMN_REF":
            name = node["column_names"][-1]
            columns.setdefault(name.lower(), (name, node["query_location"]))
        for name in node.get("using_columns", ()):
            columns.setdefault(name.lower(), (name, node["query_location"]))
    if _Widths().of(expression) > _WIDEST_TEXT:
        raise _fault(text, "It is too large: it builds texts of thousands of characters.")
    tables = {node["table_name"].lower() for node in nodes if node.get("type") == "BASE_TABLE"}
    wide = RECORDS in tables or any(node.get("class") == "WINDOW" for node in nodes)
    return Condition(text, statement, columns, frozenset(tables - own), wide)


def _only_expression(text: str, statement: str) -> Node:
    too_deep = _fault(text, "It is nested too deeply. Split it into several rules.")
    try:
        parsed = json.loads(statement)
    except RecursionError:
        raise too_deep from None
    if parsed["error"]:
        advice = "Check the brackets, the quotation marks and the operators."
        if set(text) & set("‘’“”"):
            advice = "Use straight quotation marks."
        position = parsed.get("position")
        complaint = f"This is not a condition in SQL ({parsed['error_message'][:80]}). {advice}"
        raise _fault(text, complaint, None if position is None else int(position))
    select = parsed["statements"][0]["node"]
    if (
        len(parsed["statements"]) > 1
        or len(select.get("select_list", ())) != 1
        or select["from_table"]["type"] != "EMPTY"
        or any(select.get(clause) for clause in _CLAUSES)
        or select["select_list"][0]["class"] == "STAR"
    ):
        raise _fault(text, "Write one condition and nothing else. Join several with AND or OR.")
    expression = expression_of(parsed)
    if expression["alias"]:
        raise _fault(
            text,
            f"{expression['alias']!r} is left over at the end. Add the missing operator, or put a "
            "name that has a space in double quotation marks.",
        )
    if _depth(expression) > _DEEPEST:
        raise too_deep
    return expression


def _depth(expression: Node) -> int:
    depth, level = 0, [expression]
    while level := [part for node in level for part in parts_of(node)]:
        depth += 1
    return depth


def parts_of(node: Node) -> Iterator[Node]:
    """The expressions directly within this one, those of a subquery included."""
    waiting = list(reversed(node.values()))
    while waiting:
        part = waiting.pop()
        if isinstance(part, dict) and "class" in part:
            yield part
        elif isinstance(part, dict):
            # What a query selects comes after what it selects from.
            waiting.append(part.get("select_list"))
            waiting.extend(v for k, v in reversed(part.items()) if k != "select_list")
        elif isinstance(part, list):
            waiting.extend(reversed(part))


def _vet(text: str, node: Node, own_tables: set[str]) -> None:
    def refuse(complaint: str, where: Node = node) -> None:
        offset = where.get("query_location")
        raise _fault(text, complaint, offset if offset and offset < 2**32 else None)

    tables = (RECORDS, *LISTS)
    only = f"A condition reads no file and no host, only these tables: {', '.join(tables)}."
    for side in ("from_table", *(("left", "right") if node.get("type") == "JOIN" else ())):
        if side in node and node[side]["type"] not in _SOURCES:
            refuse(only, node[side])
    if node.get("type") == "BASE_TABLE":
        name = ".".join(node["qualified_name"]["path"])
        if name.lower() not in (*tables, *own_tables):
            refuse(f"There is no table {name!r}.{likely(name, tables)} {only}")
    if "function_name" in node:
        name = ".".join(node["qualified_name"]["path"]).removeprefix("main.")
        if name.lower() not in FUNCTIONS:
            refuse(f"A rule cannot use the function {name!r}.{likely(name, FUNCTIONS)}")
    if node.get("type") == "RECURSIVE_CTE_NODE":
        refuse("It is recursive, and could be too slow or too large. Write it without recursion.")
    if node.get("class") in ("PARAMETER", "POSITIONAL_REFERENCE") or node.get("columns") is True:
        refuse("Name each column and value in full.")
    if node.get("sample") or node.get("ref_type") == "NATURAL":
        refuse("A rule cannot use a sample or a natural join.")


class _Widths:
    """A bound on the longest text that a condition builds from cells of usual length."""

    def __init__(self) -> None:
        self.column: float = _USUAL_CELL  # a name may stand for anything built before it

    def of(self, node: Node) -> float:
        if node["class"] == "CONSTANT":
            return len(node["literal"].get("text", ""))
        if node["class"] == "COLUMN_REF":
            return self.column
        widths = []
        for part in parts_of(node):
            widths.append(self.of(part))
            if node["class"] == "SUBQUERY":
                self.column = max(self.column, widths[-1])
        name = node.get("function_name", "").lower()
        if name in ("||", "concat", "concat_ws", "row", "list_value"):
            return sum(widths)
        if name in ("replace", "regexp_replace") and len(widths) > 2:
            return max(*widths, widths[0] * widths[2])
        if name in ("lpad", "rpad") and len(widths) > 1:
            length = arguments_of(node)[1].get("literal", {}).get("text", "")
            return max(*widths, int(length) if length.isdecimal() else math.inf)
        return max(widths, default=0)
