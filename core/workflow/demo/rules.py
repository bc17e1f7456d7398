"""The demo's code lists and rules, and a failure of each standard rule in its open month."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.methods.synthetic.catalogue import SECTORS
from core.methods.synthetic.demo import DemoTrade
from core.rules import HARD, SOFT, Rule, RuleSet
from core.store.models import CodeChange
from core.store.workspace import Workspace
from core.workflow.checks.rules.versions import TOPIC, change_between
from core.workflow.demo.team import PEOPLE
from core.workflow.office.access import Role
from core.workflow.office.choices import add_choice
from core.workflow.office.code_lists import store_listed

_REPORTER = "IT"
_TILES, _OLD_TILES, _SHIRTS, _APPLES = "69072100", "69089091", "61091000", "08081080"
_UNITS = {"22": "L", "44": "M3", "69": "M2"}  # by chapter; other counted goods come in pieces
_RULES = (
    Rule("whole_units", "units IS NULL OR units = round(units)", HARD, "Units are whole numbers."),
    Rule(
        "air_freight",
        "Transport <> 'air' OR net_mass < 1000000",
        SOFT,
        "No aircraft carries a thousand tonnes.",
    ),
    Rule(
        "share_of_trader",
        "value < 0.7 * sum(value) OVER (PARTITION BY trader) OR value < 1000000",
        SOFT,
        "This one line is most of the trader's month.",
    ),
    # It is here to show what a useless rule looks like.
    Rule("round_value", "value % 500 <> 0", SOFT, "A round value may be an estimate."),
)


def with_failures(trade: DemoTrade, period: str) -> tuple[DemoTrade, pd.DataFrame]:
    """The trade with its faulty records marked `invalid`, and a delivery that repeats some."""
    records, truth = trade.records.copy(), trade.truth.copy()
    month = records[(records["period"] == period) & (truth["error"] == "")]
    tiles, shirts, apples = (month[month["commodity"] == c] for c in (_TILES, _SHIRTS, _APPLES))
    obsolete = max(tiles.groupby(["flow", "trader"]).groups.values(), key=len)
    planted = [
        (obsolete, "commodity", _OLD_TILES),
        (apples.index[:1], "country", "UK"),
        (apples.index[1:2], "country", _REPORTER),
        (apples.index[2:3], "net_mass", -apples["net_mass"].iloc[2]),
        (shirts.index[:1], "units", np.nan),
        (shirts.index[1:2], "units", 100 * shirts["units"].iloc[1]),
    ]
    for rows, field, declared in planted:
        records.loc[rows, field], truth.loc[rows, "error"] = declared, "invalid"
    repeated = apples.iloc[3:6]
    return replace(trade, records=records, truth=truth), repeated.assign(id="R" + repeated["id"])


def set_up_rules(workspace: Workspace, period: str) -> None:
    year, goods = int(period[:4]), [good for goods in SECTORS.values() for good in goods]
    listed = [
        (each, good.code, _UNITS.get(good.code[:2], "PST") if good.unit_weight else "")
        for each in (year - 1, year)
        for good in goods
    ]
    listed.append((year - 1, _OLD_TILES, "M2"))
    rules = RuleSet(reporter=_REPORTER).with_rules(*_RULES)
    change, why = str(change_between(RuleSet(), rules)), "The checks of our former system."
    with workspace.write() as session:
        store_listed(session, "commodity", pd.DataFrame(listed, columns=["year", "code", "unit"]))
        session.add(CodeChange(year=year, old=_OLD_TILES, new=_TILES))
        add_choice(session, PEOPLE[Role.METHODOLOGIST], TOPIC, change, why, rules.to_json())
