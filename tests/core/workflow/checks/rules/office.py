"""A small office whose June breaks every standard rule."""

import pandas as pd

from core.rules import Rule
from core.workflow.checks.rules import publishing, runs
from core.workflow.checks.rules.versions import published_rules
from core.workflow.office.code_lists import load_correspondence, load_nomenclature
from tests.builders import JUNE, METHODOLOGIST, SUPERVISOR, deliver

HORSES, OLD, NEW, OIL = "01012100", "84713010", "84713000", "15091000"
COLUMNS = ["id", "commodity", "country", "trader", "value", "net_mass", "units", "Route"]
FAULTY = [
    ("nowhere", OIL, "QQ", "T1", 4000, 1000, None, "1"),
    ("uncounted", HORSES, "DE", "T1", 50_000, 5000, None, "1"),
    ("negative", OIL, "DE", "T1", -4000, 1000, None, "1"),
    ("herd", HORSES, "DE", "T1", 60_000, 6000, 1200, "1"),
    ("by-air", OIL, "US", "T1", 8000, 2000, None, "4"),
]


def trade(rows, period=JUNE):
    return pd.DataFrame(rows, columns=COLUMNS).assign(period=period, flow="export")


def obsolete(count):
    return [(f"old-{n}", OLD, "US", "T2", 1000.0 + n, 10, None, "1") for n in range(count)]


def sound(period):
    goods = [(HORSES, 5000 + 50 * n, 10) for n in range(12)] + [(OIL, 900, None), (NEW, 10, None)]
    rows = [
        (f"{period[-1]}-{n}", code, "DE", "T1", 10 * mass, mass, units, "1")
        for n, (code, mass, units) in enumerate(goods)
    ]
    return trade(rows, period)


def load_lists(workspace):
    folder = workspace.root.parent
    for name, text in {
        "codes": f"year,code,unit\n2024,{OLD},\n2025,{HORSES},PST\n2025,{NEW},\n2025,{OIL},\n",
        "countries": "country,name\nDE,Germany\nUS,United States\nIT,Italy\n",
        "changes": f"year,old,new\n2025,{OLD},{NEW}\n",
    }.items():
        (path := folder / f"{name}.csv").write_text(text)
        (load_correspondence if name == "changes" else load_nomenclature)(
            workspace, SUPERVISOR, path
        )


def june(old=3):
    return pd.concat([sound(JUNE), trade([*FAULTY, *obsolete(old)])])


def furnish(workspace, old=3):
    load_lists(workspace)
    deliver(workspace, pd.concat([sound("2025-05"), june(old)]))
    return workspace


def apply_rules(workspace):
    return runs.store_run(workspace, SUPERVISOR, runs.validate_month(workspace, SUPERVISOR, JUNE))


def publish(workspace, name, condition, severity="hard", active=True):
    version, rules = published_rules(workspace)
    rules = rules.with_rules(Rule(name, condition, severity, "", active))
    return publishing.publish(workspace, METHODOLOGIST, rules, "A reason", after=version)
