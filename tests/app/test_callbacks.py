import json
from graphlib import TopologicalSorter

from core.store.workspace import Workspace
from tests.app.web_client import client_of, outputs_of


def may_be_the_same(one, other):
    if not (one.startswith("{") and other.startswith("{")):
        return one == other
    one, other = json.loads(one), json.loads(other)
    return one.keys() == other.keys() and all(
        one[key] == other[key] or list in (type(one[key]), type(other[key]))  # a list is a wildcard
        for key in one
    )


def feeds(source, target):
    return any(
        prop.split("@")[0] == wanted["property"] and may_be_the_same(name, wanted["id"])
        for name, prop in outputs_of(source["output"], source)
        for wanted in target["inputs"]
    )


def test_no_callbacks_form_a_circle(tmp_path):
    """In one, Dash stalls if an edit overtakes an answer. A callback may feed itself."""
    office = Workspace(tmp_path, create=True)
    callbacks = client_of(office, demo=True).get("/_dash-dependencies").json
    office.close()
    sources = {
        each["output"]: {c["output"] for c in callbacks if c is not each and feeds(c, each)}
        for each in callbacks
    }
    assert any(sources.values())
    TopologicalSorter(sources).prepare()  # raises CycleError
