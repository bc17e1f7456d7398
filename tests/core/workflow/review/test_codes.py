import pytest

from core.workflow.office.code_lists import store_names
from tests.builders import deliver, edited, refused, rule, steady_trade


@pytest.fixture
def office(workspace):
    deliver(workspace, steady_trade().replace({"NA": "063", "DE": "023", "US": "249"}))
    return workspace


def with_lists(office):
    with office.write() as session:
        store_names(session, "country", {"63": "Argentina", "517": "Nepal", "40": "Angola"})
        store_names(session, "commodity", {"07": "Roots", "0713": "Pulses", "07133319": "Beans"})


@pytest.mark.parametrize(
    ("field", "typed", "words"),
    [
        ("country", "Nepal", "For Nepal, write 517"),
        ("country", "999", "not in the list of country codes"),
        ("commodity", "07133", "Write one like"),
        ("commodity", "0713", "Write one like"),
        ("commodity", "07133318", "not in the list of commodity codes"),
    ],
)
def test_a_code_that_the_lists_lack_is_refused(office, field, typed, words):
    with_lists(office)
    with refused(words) as caught:
        rule(office, "big", "correct", **{field: typed})
    assert caught.value.field == field


def test_a_known_code_is_spelt_as_the_records_spell_it(office):
    with_lists(office)
    for typed, code in (("23", "023"), ("40", "040"), ("517", "517")):
        rule(office, "big", "correct", country=typed, commodity="07133319")
        assert edited(office).loc["big", ["country", "commodity"]].tolist() == [code, "07133319"]


def test_without_lists_a_code_must_look_like_the_others(office):
    for field, typed in (("country", "Nepal"), ("country", "NPL"), ("commodity", "07133")):
        with refused("Write one like"):
            rule(office, "big", "correct", **{field: typed})
    assert rule(office, "big", "correct", country="517", trader="New").state == "corrected"
