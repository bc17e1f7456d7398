"""Conditions on any table: their answers against SQLite's, and what they are kept from doing."""

import http.server
import random
import sqlite3
import threading

import duckdb
import numpy as np
import pandas as pd
import pytest

import vaglio
from core.methods.rules import sandbox
from core.methods.rules.dialect import sealed_connection
from tests.builders import refused


def rules_of(*conditions):
    return pd.DataFrame(
        {"name": [f"r{n}" for n in range(len(conditions))], "condition": conditions}
    )


def answers(frame, condition):
    return [None if x is pd.NA else x for x in vaglio.validate(frame, rules_of(condition))["r0"]]


@pytest.fixture(scope="module")
def frame():
    rng, size = np.random.default_rng(3), 200
    figures = [np.nan, 0, -2, 0.5, 1, 2.5, 3, 40, 1e6]
    columns = {name: rng.choice(figures, size) for name in ("a", "b", "Net mass")}
    columns["n"] = pd.array(rng.choice([None, -1, 0, 1, 7], size), "Int8")
    columns["s"] = rng.choice([None, "", "0101", "0102x", "IT", "it", "d'x", "8471"], size)
    columns["g"] = pd.Categorical(rng.choice([None, "p", "q", "r"], size))
    return pd.DataFrame(columns, index=rng.permutation(size) % 150)


def random_condition(rng, depth=3):
    def number(level):
        if level == 0:
            return rng.choice(
                ["a", "b", '"Net mass"', "n * 1.0", "0.0", "2.5", "(-2.0)", "NULL + a"]
            )
        x, y = number(level - 1), number(rng.randrange(level))
        forms = [f"({x} {sign} {y})" for sign in "+-*/"]
        forms += [f"{name}({x}, {y})" for name in ("coalesce", "ifnull", "nullif", "min", "max")]
        forms += [f"abs({x})", f"CASE WHEN {truth(level - 1)} THEN {x} ELSE {y} END"]
        return rng.choice(forms)

    def truth(level):
        x, y, z = (number(rng.randrange(level + 1)) for _ in range(3))
        no, text = rng.choice(["", "NOT "]), rng.choice(["s", "g", "upper(s)", "substr(s, 1, 2)"])
        forms = [f"{x} {rng.choice(['<', '<=', '=', '<>', '>'])} {y}", f"{x} IS {no}NULL"]
        forms += [f"{x} {no}BETWEEN {y} AND {z}", f"{x} {no}IN (1, {y})", f"length({text}) > {x}"]
        forms += [f"{text} {no}IN ('IT', '01', {rng.choice(['NULL', 'g'])})", f"{text} > 'IT'"]
        forms += [f"{text} {no}LIKE '{rng.choice(['01%', 'i_', '%X'])}'"]
        if level:
            forms += [f"{no}({truth(level - 1)}) {w} ({truth(0)})" for w in ("AND", "OR") * 3]
        return rng.choice(forms)

    return truth(depth - 1)


WRITTEN = [
    "a / b > 1",
    "n % 2 = 1",
    "n % 0 = 0",
    "n * 100 < 300",
    "ln(a) > 0 OR sqrt(b) < 2",
    "log10(a) < 2",
    "pow(a, 0.5) > 1",
    "round(a) = 3",
    "cast(a AS INTEGER) = 2",
    "cast(n AS TEXT) || s LIKE '7%'",
    "n LIKE '-%'",
    "iif(a > 1, b, 0) > 1",
    "s GLOB '[0-9]*' AND instr(s, '2') = 0",
    "replace(trim(s), '''', '') = 'dx' -- a remark",
    'A > 0 AND "NET MASS" >= 0;',
    "a <= 0.5 * sum(a) OVER (PARTITION BY g)",
    "count(*) OVER (PARTITION BY s, g, n) = 1",
    "a >= avg(a) OVER () OR b = max(b) OVER (PARTITION BY s)",
    "rank() OVER (PARTITION BY g ORDER BY coalesce(a, 0) DESC) <= 5",
    "a < (SELECT max(r.b) FROM records r WHERE r.g = records.g AND r.s = records.s)",
    "s NOT IN (SELECT s FROM records WHERE a > 100)",
    "EXISTS (SELECT 1 FROM records r WHERE r.a = records.b + 2)",
    "g IN (SELECT g FROM records GROUP BY g HAVING sum(n) > 60)",
    "NULL",
]


def test_conditions_agree_with_sqlite(frame):
    rng = random.Random(18)
    conditions = [*WRITTEN, *(random_condition(rng) for _ in range(150))]
    ours = vaglio.validate(frame, rules_of(*conditions))
    assert ours.index.equals(frame.index) and set(ours.dtypes) == {pd.BooleanDtype()}
    database = sqlite3.connect(":memory:")
    frame.assign(place=range(len(frame))).to_sql("records", database, index=False)
    for name, condition in zip(ours, conditions, strict=True):
        query = f"SELECT {condition.rstrip(';')}\nFROM records ORDER BY place"
        theirs = pd.array([row[0] for row in database.execute(query)], "boolean")
        assert ours[name].array.equals(theirs), condition
    database.close()
    assert 0.1 < ours.isna().mean().mean() < 0.6 and 0.2 < ours.mean().mean() < 0.8


def test_any_columns_will_do():
    frame = pd.DataFrame(
        {
            "day": pd.to_datetime(["2025-06-03", None]),
            "month": pd.PeriodIndex(["2025-06", "2025-07"], freq="M"),
            "flag": [True, False],
            "mixed": [5, "n/a"],
            "nothing": [None, None],
            "größe": np.array([1, 200], np.uint8),
            2025: [1.5, np.inf],
            "unused": [{"a": 1}, [2]],
        }
    )
    for condition, expected in {
        "year(day) = 2025 AND day < '2025-07-01'": [True, None],
        "month = '2025-06'": [True, False],
        "flag": [True, False],
        "mixed > 4": [True, None],
        "nothing > 0 OR nothing LIKE 'a'": [None, None],
        "größe - 2 > 0": [False, True],
        '"2025" < 2': [True, False],
        "1 = 1": [True, True],
    }.items():
        assert answers(frame, condition) == expected, condition
    assert answers(frame.iloc[:0], "flag") == []


@pytest.mark.parametrize(
    ("condition", "told"),
    [
        (
            "a > 0 AND net_mas > 0",
            r"At character 11 .*no column 'net_mas'\. Did you mean \"Net mass",
        ),
        ('s = "Italy"', r"The columns are a, b, Net mass.*single quotes"),
        ("a > AND b", "At character 5 .*not a condition"),
        ("s = ‘IT’ x y", "straight quotation"),
        ("a < (SELECT max(r.bb) FROM records r)", "no column 'bb'. Did you mean b"),
        ("lenght(s) = 4", "Did you mean length"),
        ("a + 1", "not true or false"),
        ("a < sum(a)", "OVER"),
        ("a > 0 b", "'b' is left over"),
        ("a > 0, b > 0", "one condition"),
        ("a > 0 FROM records", "one condition"),
        ("a > 0; DROP TABLE records", "condition"),
        ("random() < 2", "cannot use the function 'random'"),
        ("s IN (SELECT code FROM countries)", "'countries' is not loaded"),
        ("s IN (SELECT code FROM countrys)", "Did you mean countries"),
        ("length(repeat(s, 2000000000)) > 0", "cannot use the function"),
        ("length(lpad(s, 2000000000, 'x')) > 0", "too large"),
        ("replace(" * 4 + "s" + ", '0', '0000000000')" * 4 + " = ''", "too large"),
        ("(WITH RECURSIVE t(x) AS (SELECT 1 UNION ALL SELECT x FROM t) SELECT 1) = 1", "recursive"),
        ("abs(" * 150 + "a" + ")" * 150 + " > 0", "too deeply"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_rule_is_refused(frame, condition, told):
    with refused(f"^Rule 'r1': .*({told})"):
        vaglio.validate(frame, rules_of("a > 0", condition))


@pytest.fixture
def listener():
    """A server of our own on loopback, and the paths that it has been asked for."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/list.csv", asked
        server.shutdown()


def test_a_condition_reads_no_file_reaches_no_host_and_changes_nothing(frame, tmp_path, listener):
    (path := tmp_path / "list.csv").write_text("x\n1\n")
    url, asked = listener
    sources = [form.format(p) for p in (path, url) for form in ("'{}'", "read_csv('{}')")]
    copy, before = f"COPY (SELECT 1) TO '{tmp_path / 'out.csv'}'", frame.copy()
    for condition in [*(f"a IN (SELECT x FROM {s})" for s in sources), "a IN (FROM frame)"]:
        with refused("reads no file and no host"):
            vaglio.validate(frame, rules_of(condition))
    with refused("condition"):
        vaglio.validate(frame, rules_of(f"true; {copy}"))
    # The database itself refuses them too, should the reading of a condition ever miss one.
    with sealed_connection(5, 100, 1) as connection:
        for statement in [*(f"FROM {s}" for s in sources), copy, "SET memory_limit = '1GB'"]:
            with pytest.raises(duckdb.Error):
                connection.execute(statement).fetchall()
    assert not asked and list(tmp_path.iterdir()) == [path] and frame.equals(before)


def test_a_condition_that_is_too_slow_or_too_large_is_stopped(monkeypatch):
    frame = pd.DataFrame({"a": np.arange(300_000.0)})
    pairs = "FROM records x, records y"
    monkeypatch.setattr(sandbox, "MEGABYTES", 40)
    with refused("too large, and was stopped at 40 MB"):
        vaglio.validate(frame, rules_of(f"a < (SELECT median(x.a * y.a) {pairs})"))
    monkeypatch.setattr(sandbox, "SECONDS", 0.2)
    with refused("too slow, and was stopped after 0.2 s"):
        vaglio.validate(frame, rules_of(f"a < (SELECT sum(x.a * y.a) {pairs})"))
