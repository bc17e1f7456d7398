import ast
import pickle
import re
from dataclasses import asdict
from datetime import date
from pathlib import Path

import numpy as np
import orjson
import pytest

import core
from core.errors import InputError
from core.files.cells import from_columns
from core.files.options import ReadOptions
from core.files.rejects import rejected_rows
from core.files.table import Fault
from core.files.transactions import read_fields
from core.messages import Message, Option, joined, lines_of, options_in, packed, unpacked
from core.refusals import Cause, Refusal
from core.store.database import to_json
from core.workflow.checks.macro.estimates import about
from core.workflow.intake.arrivals import Account

REFUSAL = Refusal(Cause.ROLE, role="clerk", permission="manage_data")
HINT = Message("{rows:,} rows; {replace:give}.", rows=np.int64(1234), replace=Option("replace"))
FLAG = re.compile(r"(?<![\w-])--[a-z]")


def through_json(value):
    return unpacked(orjson.loads(to_json(packed(value))))


def flags_in(source):
    tree = ast.parse(source)
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    literals = (n for n in ast.walk(tree) if isinstance(n, ast.Constant) and n not in docstrings)
    return [n.lineno for n in literals if isinstance(n.value, str) and FLAG.search(n.value)]


def test_the_core_names_a_flag_only_through_an_option():
    assert flags_in('"""See --out."""\nx = f"{x}: give --replace."\ny = "---"') == [2]
    found = {
        str(path): lines
        for path in Path(core.__file__).parent.rglob("*.py")
        if (lines := flags_in(path.read_text("utf-8")))
    }
    assert not found


@pytest.mark.parametrize("carry", [through_json, lambda value: pickle.loads(pickle.dumps(value))])
def test_facts_survive_a_journey(carry):
    account = asdict(Account("a.csv", warnings=[joined([HINT, REFUSAL]), "{plain} --text"]))
    both, plain = carry(account)["warnings"]
    hint, refusal = lines_of(both)
    assert (hint.template, hint.facts) == (HINT.template, HINT.facts)
    assert (refusal.cause, refusal.facts) == (Cause.ROLE, REFUSAL.facts)
    assert (type(plain), plain) == (str, "{plain} --text")


def test_a_message_whose_facts_json_cannot_hold_keeps_its_text():
    assert through_json(Message("{x:,.0f}", x=np.inf)) == "inf"
    assert through_json(Message("{day:%d/%m}", day=date(2025, 6, 1))) == "01/06"
    assert through_json(Message("{path}", path=Path("a.csv"))) == "a.csv"


def test_naming_the_table_keeps_each_lines_facts_and_the_field():
    with pytest.raises(InputError) as raised, about("{t}"):
        raise InputError(joined(["one\ntwo", joined([HINT])]), field="item")
    assert str(raised.value) == "{t}: one\n{t}: two\n{t}: 1,234 rows; give --replace."
    assert list(options_in(raised.value.message)) == [Option("replace")]
    assert raised.value.field == "item"


@pytest.mark.parametrize(
    ("role", "cell", "kind"),
    [
        ("value", "1,2,3", Fault.NOT_A_NUMBER),
        ("net_mass", "1e999", Fault.INFINITE),
        ("commodity", "8.53E+07", Fault.ROUNDED_CODE),
        ("flow", "sideways", Fault.NOT_A_CHOICE),
    ],
)
def test_a_bad_cell_says_what_kind_of_fault_it_has(role, cell, kind):
    table = from_columns("", [role], [[cell]], [1])
    table.options = ReadOptions(decimal="point")
    read_fields(table, {role: role}, lambda role: ())
    assert [(p.column, p.cell, p.kind) for p in table.problems] == [(role, cell, kind)]


def test_rejects_leave_out_fixed_values_but_not_a_column_that_is_named_like_one():
    table = from_columns("a.csv", ["--set by", "--set flow"], [["me"], ["import"]], [2])
    table.fixed["--set flow"] = Option("set", role="flow")
    table.complain(np.array([True]), "--set by", "is wrong.")
    assert [name for name in rejected_rows(table) if "set" in name] == ["--set by"]
