"""Whether a condition means a column as text or as a number.

A delivered column is text: 0817800 may be a code, and 1.234,5 a figure. As in SQLite, the way in
which a condition uses it tells which. A cell that is no number then gives "unknown".
"""

import json
from collections import defaultdict
from collections.abc import Sequence

import pyarrow as pa

from core.methods.rules import dialect
from core.methods.rules.syntax import (
    RECORDS,
    Condition,
    Node,
    arguments_of,
    expression_of,
    nodes_of,
    parse,
    parts_of,
    to_sql,
)
from core.rules import OTHER_FORM

TEXT, NUMBER = "VARCHAR", "DOUBLE"
_LISTS_COLUMNS = dict.fromkeys(("code", "name", "unit", "kind", "old", "new"), TEXT)
_LITERALS = {"STRING": TEXT, "INTEGER": NUMBER, "NUMERIC": NUMBER}
_WHOLE = ("INT", "INTEGER", "BIGINT", "SMALLINT")
_CASTS = dict.fromkeys(("VARCHAR", "TEXT"), TEXT) | dict.fromkeys(
    (*_WHOLE, "DOUBLE", "REAL", "FLOAT", "DECIMAL", "NUMERIC"), NUMBER
)


def _form_of(column: pa.ChunkedArray) -> str | None:
    if pa.types.is_integer(column.type) or pa.types.is_floating(column.type):
        return NUMBER
    return TEXT if column.type in (pa.string(), pa.large_string()) else None


def _choices(node: Node) -> list[Node]:
    """The expressions of which this one gives back one."""
    if node["type"] == "OPERATOR_COALESCE":
        return node["children"]
    if node["class"] == "CASE":
        return [*(check["then_expr"] for check in node["case_checks"]), node["else_expr"]]
    if node["class"] == "SUBQUERY" and node["subquery_type"] == "SCALAR":
        return node["subquery"]["node"].get("select_list", [])[:1]
    name = node.get("function_name", "").lower()
    if name in dialect.CHOOSING:
        return arguments_of(node)[: 1 if name in ("lag", "lead") else None]
    return arguments_of(node)[1:] if name in ("if", "iif") else []


def _compared(node: Node) -> list[Node]:
    if node["class"] in ("COMPARISON", "BETWEEN") or node["type"].endswith("_IN"):
        return list(parts_of(node))
    if node["class"] == "SUBQUERY" and node["subquery_type"] == "ANY":
        return [node["child"], *node["subquery"]["node"].get("select_list", [])[:1]]
    return []


def _tested(node: Node) -> list[Node]:
    return arguments_of(node) or node.get("children", [])


class _Uses:
    """Each mention of a column, with the form that its place asks for."""

    def __init__(self, records: pa.Table, names: dict[str, str]) -> None:
        self.usual = {key: _form_of(records[name]) for key, name in names.items()}
        self.open = {key for key, n in names.items() if OTHER_FORM + n in records.column_names}
        self.found: dict[str, list[tuple[Node, str | None]]] = defaultdict(list)

    def form(self, nodes: Sequence[Node], guess: bool = True) -> str | None:
        """The common form of expressions that meet. Those that have only one form decide it."""
        for guessing in (False, True)[: 1 + guess]:
            forms = {self._own_form(node, guessing) for node in nodes}
            if found := next((form for form in (NUMBER, TEXT) if form in forms), None):
                return found
        return None

    def _own_form(self, node: Node, guess: bool) -> str | None:
        if node["class"] == "COLUMN_REF":
            key = node["column_names"][-1].lower()
            if key in self.open and not guess:
                return None
            return self.usual.get(key, _LISTS_COLUMNS.get(key))
        if node["class"] == "CONSTANT":
            return _LITERALS.get(node["literal"]["kind"])
        if node["class"] == "CAST":
            return _CASTS.get(node["type_expr"]["type_name"].upper())
        name = node.get("function_name", "").lower()
        if name in dialect.TO_NUMBER or name in dialect.TEXT_TO_TEXT:
            return NUMBER if name in dialect.TO_NUMBER else TEXT
        forms = {self._own_form(choice, guess) for choice in _choices(node)}
        return next((form for form in (NUMBER, TEXT) if form in forms), None)

    def _is_open(self, node: Node) -> bool:
        return node["class"] == "COLUMN_REF" and node["column_names"][-1].lower() in self.open

    def visit(self, node: Node, wanted: str | None = None) -> None:
        if node["class"] == "COLUMN_REF":
            self.found[node["column_names"][-1].lower()].append((node, wanted))
            return
        name = node.get("function_name", "").lower()
        asked: dict[int, str | None] = {}
        if peers := _compared(node):
            asked = dict.fromkeys(map(id, peers), self.form(peers))
        elif peers := _choices(node):
            asked = dict.fromkeys(map(id, peers), self.form(peers, guess=False) or wanted)
        elif name in dialect.ON_NUMBERS:
            asked = dict.fromkeys(map(id, arguments_of(node)), NUMBER)
        elif name in dialect.ON_TEXT:
            counts = name in ("substr", "substring", "left", "right", "lpad", "rpad", "split_part")
            asked = dict.fromkeys(map(id, arguments_of(node)[: 1 if counts else None]), TEXT)
        elif node["class"] == "CAST":
            asked = {id(node["child"]): self._own_form(node, False) or TEXT}
        elif node["type"].endswith("_NULL") or name == "count":  # a word fills a cell too
            asked = {id(part): TEXT for part in _tested(node) if self._is_open(part)}
        for part in parts_of(node):
            self.visit(part, asked.get(id(part)))
        if node["class"] == "CAST":
            self._soften(node)

    def _soften(self, cast: Node) -> None:
        """A cast that cannot be made gives unknown, and one to a whole number drops the rest."""
        cast["try_cast"], target = True, cast["type_expr"]["type_name"].upper()
        if target in ("REAL", "FLOAT", "DECIMAL", "NUMERIC") and not cast["type_expr"]["children"]:
            cast["type_expr"] = _template(f"CAST(x AS {NUMBER})")["type_expr"]
        if target in _WHOLE and self.form([cast["child"]]) == NUMBER:
            truncated = _template("trunc(x)")
            truncated["arguments"][0]["expression"], cast["child"] = cast["child"], truncated
        if target in _WHOLE:
            cast["type_expr"] = _template("CAST(x AS BIGINT)")["type_expr"]


def _template(text: str) -> Node:
    return expression_of(json.loads(parse(text).statement))


def _require_plain(condition: Condition, statement: Node, key: str) -> None:
    """Each mention of the name must be sure to mean the records' column."""
    listed = condition.tables - {RECORDS} and key in (*_LISTS_COLUMNS, "year")
    derived = any(
        "query_node" in node or (node.get("type") == "SUBQUERY" and "class" not in node)
        for node in nodes_of(statement)
    )
    if listed or derived:
        name, offset = condition.columns[key]
        told = f"Beside this subquery, {name!r} cannot be both text and a number. Write two rules."
        raise condition.fault(told, offset)


def translate(
    condition: Condition, records: pa.Table, names: dict[str, str]
) -> tuple[str, dict[str, pa.ChunkedArray]]:
    """The SQL to run, and the columns in the form that it needs. `names` are by lower case."""
    statement = json.loads(condition.statement)
    uses = _Uses(records, names)
    uses.visit(expression_of(statement))
    columns: dict[str, pa.ChunkedArray] = {}
    for key, name in names.items():
        wanted, form = {form for _, form in uses.found[key]}, uses.usual[key]
        if key in uses.open and wanted >= {TEXT, NUMBER}:
            # A cast would read 1.000 as one, whatever the file's decimal mark.
            _require_plain(condition, statement, key)
            columns |= {each: records[each] for each in (name, OTHER_FORM + name)}
            for node, needed in uses.found[key]:
                if needed not in (None, form):
                    node["column_names"][-1] = OTHER_FORM + name
            continue
        if key in uses.open:
            form = TEXT if TEXT in wanted else NUMBER if NUMBER in wanted else form
        columns[name] = records[name if form == uses.usual[key] else OTHER_FORM + name]
        for node, needed in uses.found[key]:
            if form and needed and needed != form:
                cast = _template(f"TRY_CAST(x AS {needed})") | {"child": node | {"alias": ""}}
                cast["alias"] = node["alias"]
                node.clear()
                node.update(cast)
    for node in nodes_of(statement):
        if node.get("class") == "FUNCTION":
            name = node["function_name"].lower()
            if macro := dialect.MACROS.get((name, len(node["arguments"]))):
                node["is_operator"] = False
            if renamed := macro or dialect.RENAMED.get(name):
                node.update(function_name=renamed, qualified_name={"path": [renamed]})
    return to_sql(statement), columns
