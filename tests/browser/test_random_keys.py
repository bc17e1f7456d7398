"""A hurried clerk on a bad line, beside a colleague: every saved change was on screen first."""

import os
import time
from collections import Counter, defaultdict
from pathlib import Path
from random import Random

import numpy as np
import pandas as pd
from sqlalchemy import select

from core.store.models import Case, Decision
from tests.browser.driving import ready
from tests.builders import JUNE, OTHER_CLERK, case_file, deliver, edited, rule, score
from tests.servers import Server

MINUTES = float(os.environ.get("RANDOM_MINUTES", 0))
SEED = os.environ.get("RANDOM_SEED")
WITNESS = Path(__file__).with_name("witness.js").read_text().rstrip(";\n")
READING_MS = 690  # the manual's 0.7 seconds, less the grain of a browser's clocks
FORMS = {"e": "correct", "x": "exclude", "q": "query"}
# What a clerk means to do, and how often. A key in capitals opens a form, for the keys after it.
GESTURES = {
    "c": 5,
    "1": 4,
    "g … 1 … Enter": 4,
    "g c": 1,
    "g … c": 1,
    "v": 1,
    "d": 1,
    "u": 2,
    "r": 1,
    "j": 2,
    "k": 1,
    "Enter": 2,
    "Escape": 3,
    "E 2 1 4 0 0 Enter": 2,
    "E Tab 1 0 1 2 … Enter": 2,
    "g E Tab 1 0 0 0 … Enter … Enter": 1,
    "X Enter": 1,
    "g X Enter … Enter": 1,
    "Q c u d 1 Enter": 1,
    "N d u c k Space 1 Escape": 2,
    "/ 1 … Backspace Enter": 1,
    "any key": 3,
    "click": 1,
    "colleague": 1,
}


def flagged_trade():
    """Each trader has four records a month. In June a fifth of them have their mass in tonnes."""
    rng, count = np.random.default_rng(0), 1600 if MINUTES else 240
    frame = pd.DataFrame({"id": [f"r{n:04}" for n in range(count)], "flow": "export"})
    frame = frame.assign(commodity="01012100", country="DE", trader=frame.index // 4)
    frame["net_mass"] = rng.choice([1000.0, 2000.0, 40_000.0], count, p=[0.6, 0.35, 0.05])
    frame["value"] = (frame["net_mass"] * rng.uniform(9, 11, count)).round()
    wrong = (frame["trader"] % 3 == 0) & (rng.random(count) < 0.65)
    june = frame.assign(period=JUNE, net_mass=frame["net_mass"] / np.where(wrong, 1000, 1))
    return pd.concat([frame.assign(period="2025-05"), june])


def perform(page, office, gesture, dice):
    if gesture == "click":
        return page.mouse.click(150, dice.randint(300, 600))  # in the queue
    if gesture == "colleague":
        for title in page.locator(".case-title > :first-child").all_inner_texts():
            value = case_file(office, title.split()[1]).record["value"] + 7
            rule(office, title.split()[1], "correct", OTHER_CLERK, value=value)
        return None
    keys = [dice.choice("cdeurgjkxqwnab12?")] if gesture == "any key" else gesture.split()
    for key in keys:
        if key == "…":
            page.wait_for_timeout(dice.choice([100, 1100, 1600]))
        elif key in "EXQN":
            page.evaluate("witness.opening = true")
            page.keyboard.press(key.lower())
        else:
            page.keyboard.press(key)
        if key in ("Enter", "Escape"):
            page.evaluate("witness.meant = null")
    return None


def work(page, office, dice, saves):
    """Until so many saves have been sent, so that a slow machine tests no less."""
    done = []
    while page.evaluate("witness.saves.length") < saves:
        done += dice.choices(list(GESTURES), list(GESTURES.values()))
        assert len(done) < 60 * saves, f"The page has stopped taking keys: {done[-30:]}"
        perform(page, office, done[-1], dice)
        page.wait_for_timeout(dice.choice([0, 100, 350, 800, 1100]))
    return done, page.evaluate("witness.finish()")


def changes_in(office):
    """By token: each entry's action and record, and that record's figures before and after."""
    past, changes = defaultdict(list), defaultdict(list)
    with office.read() as session:
        for entry, case in session.execute(select(Decision, Case).join(Case).order_by(Decision.id)):
            declared = {"value": case.value, "net_mass": case.net_mass}
            states = past[case.key] = past[case.key] or [declared]
            before = states[-1]
            if entry.action == "undo":
                states.pop()
            else:
                verdicts = {"confirm": declared, "exclude": None}
                verdicts["correct"] = declared | (entry.changes or {})
                states.append(verdicts.get(entry.action, before))
            if entry.who != OTHER_CLERK.name:
                changes[entry.batch].append((entry.action, case.key, before, states[-1]))
    return changes, {key: states[-1] for key, states in past.items()}


def written(number):
    return f"{number:,.10f}".rstrip("0").rstrip(".")


def read(part, *words):
    """Whether one of its texts had these words, and stood long enough to be read."""
    found = any(all(word in text for word in words) for text in part["texts"])
    return found and part["ms"] >= READING_MS


def hold_to_the_screen(save, changes):
    """Returns the kind of change that it was."""
    if save["meant"]:
        assert save["form"] and save["form"] == FORMS.get(save["meant"]), "A form's key decided."
    (action, key, before, after), *others = changes
    assert key in save["reply"]["message"]
    if action == "undo":  # it takes back what was seen, and opens that case
        assert save["key"] == "u"
        return action
    assert read(save["title"], key), "The case was not on screen for long enough."
    assert read(save["side"], *(written(before[n]) for n in ("value", "net_mass") if before))
    if action == "correct" and not save["sent"].get("one_key") and save["form"] != "ask":
        for name in ("value", "net_mass"):
            assert float(save["typed"][name].replace(",", "")) == after[name]
    elif action == "correct" and save["form"] != "ask":
        price = save["suggestions"]["texts"][int(save["key"]) - 1].split()[-2]
        assert abs(float(price) - after["value"] / after["net_mass"]) < 0.06
    for _, key, before, after in changes if save["form"] == "ask" else others:
        if before == after:
            assert key == changes[0][1] or any(key in text for text in save["ticked"]["texts"])
            continue
        moved = [n for n in before if before[n] != after[n]] if before and after else []
        told = [f"{written(before[n])} → {written(after[n])}" for n in moved if n != "trader"]
        assert read(save["rows"], key, *told), f"The change to {key} was not shown."
    return action + " together" * bool(others) + " after a question" * (save["form"] == "ask")


def test_every_saved_change_was_on_screen_first(new_page, office):
    deliver(office, flagged_trade())
    score(office, special=("01",))
    seed = int(SEED or (time.time() if MINUTES else 1))
    ends, reached, checked = time.monotonic() + 60 * MINUTES, Counter(), set()
    with Server("serve", "-w", office.root) as server:
        while not reached or time.monotonic() < ends:
            page = new_page()
            page.add_init_script(f"({WITNESS})({seed * 7919 % 2**31})")
            page.goto(f"{server.url}/review")
            ready(page)
            done, saves = work(page, office, Random(seed), 30 if MINUTES else 7)
            page.close()
            changes, figures = changes_in(office)
            for save in saves:
                token = save["sent"]["token"]
                if "message" in save["reply"] and save["sent"]["action"] != "answer":
                    assert token in changes, f"Told as saved, and not in the log: {save}"
                    if token not in checked:
                        print(f"Seed {seed}: {changes[token]}, on {save}")
                        reached[hold_to_the_screen(save, changes[token])] += 1
                    checked.add(token)
            unseen = [c for token, c in changes.items() if token not in checked]
            assert all(change[0] == "reopen" for batch in unseen for change in batch)  # answers
            reached.update(gestures=len(done), sent=len(saves))
            seed += 1
    month = edited(office)
    for key, record in figures.items():
        assert (month.loc[key, list(record)].to_dict() if record else key in month.index) == (
            record or False
        )
    print(dict(reached))
