"""How often the audit sample's limits hold after top-ups, on synthetic months."""

import argparse

import numpy as np
import pandas as pd

from benchmarks.audit_coverage import MONTHS, synthetic_month
from core.methods.micro.audit import draw_sample, remaining_error, sampling_weights
from core.methods.micro.audit_design import Frame, level_after, needed_for_new, plan_draw


class Audit:
    """One month's sample, with every record decided as soon as it is drawn."""

    def __init__(self, month, rng):
        self.month, self.rng, self.looks = month, rng, 0
        self.chance, self.sampled = np.zeros(len(month)), np.zeros(len(month), bool)

    def draw(self, size=None, delivered=1.0):
        """Without a size, what the new records need."""
        rows = slice(int(delivered * len(self.month)))
        present = self.month[rows]
        weight = sampling_weights(present["risk"], present[["value", "net_mass"]])
        frame = Frame(weight, self.chance[rows], self.sampled[rows])
        draw = plan_draw(frame, size or needed_for_new(frame))
        self.looks += draw.deepens
        self.chance[rows] = draw.overall
        self.sampled[draw_sample(draw.now, self.rng)] = True
        return self

    def result(self):
        drawn = self.month[self.sampled]
        sample = drawn.assign(probability=self.chance[self.sampled], decided=True, chapter="")
        row = remaining_error(sample, level=level_after(self.looks)).total.loc["value"]
        truth = self.month["value_error"].abs()[~self.sampled].sum()
        return {
            "holds": row["absolute_lower"] <= truth <= row["absolute_upper"],
            "upper holds": truth <= row["absolute_upper"],
            "upper/truth": row["absolute_upper"] / truth,
        }


def topped_up(audit):
    return audit.draw(30).draw(270).result()


def late_deliveries(audit):
    return audit.draw(300, 0.8).draw(None, 0.95).draw().result()


def too_few_for_the_late(audit):
    return audit.draw(300, 0.8).draw(10).result()


def until_it_is_wrong(audit):
    """The worst that a supervisor could do: stop at the first limit that is too low."""
    for _ in range(6):
        if not (result := audit.draw(150).result())["upper holds"]:
            break
    return result


PLANS = (topped_up, late_deliveries, too_few_for_the_late, until_it_is_wrong)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--months", type=int, default=20, help="months of each kind")
    parser.add_argument("--repeats", type=int, default=10, help="audits of each month")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    trials = pd.DataFrame(
        {"plan": plan.__name__, "kind": kind, **plan(Audit(month, rng))}
        for kind, recipe in MONTHS.items()
        for month in (synthetic_month(rng, *recipe, 20_000) for _ in range(options.months))
        for plan in PLANS
        for _ in range(options.repeats)
    )
    by_kind = 100 * trials.groupby(["plan", "kind"], sort=False)[["holds", "upper holds"]].mean()
    table = by_kind.groupby("plan", sort=False).agg(["mean", "min"])
    table["upper/truth", "median"] = trials.groupby("plan")["upper/truth"].median()
    print("Per cent of 95% limits on the error in value that hold, over the kinds of month")
    print(table.round(1).to_string())


if __name__ == "__main__":
    main()
