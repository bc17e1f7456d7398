"""What changed in a month between two moments, down to the records.

Each record has one cause, so the causes add up to the change in every total.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from core.methods.micro.identity import MADE_ID
from core.records import CODES, FIELDS, FINGERPRINT
from core.store.workspace import Workspace
from core.workflow.records.snapshots import Snapshot, declared_and_edited
from core.workflow.release.sums import MEASURED, PARTS, names_of_parts, sums_by

LATE, REPLACED, CORRECTED = CAUSES = ("late", "replaced", "corrected")
# A made id changes with its record. These tell that a new one took the place of one that is gone.
_LIKENESSES = (CODES, ("flow", *MEASURED))


@dataclass(frozen=True)
class Comparison:
    records: pd.DataFrame  # id, change, cause, the fields, and each as before_FIELD
    # By "flow" and by each of PARTS: flow, code, name, measure, before, each cause, and after.
    totals: dict[str, pd.DataFrame]

    def moved(self, part: str) -> pd.DataFrame:
        """The totals of the cells that changed, the largest movement in value first."""
        totals = self.totals[part]
        size = totals[list(CAUSES)].abs().sum(axis=1)
        order = size.where(totals["measure"] == "value").groupby([totals["flow"], totals["code"]])
        ranked = totals.assign(order=-order.transform("max"))[size > 0]
        return ranked[ranked["measure"] != "records"].sort_values("order", kind="stable")


def compare(workspace: Workspace, earlier: Snapshot, later: Snapshot) -> Comparison:
    declared_before, before = declared_and_edited(workspace, earlier)
    declared_after, after = declared_and_edited(workspace, later)
    old_rows, new_rows = _differing(before, after)
    old, new = before.take(old_rows), after.take(new_rows)
    ids = pa.chunked_array([*new["id"].chunks, *old["id"].chunks], pa.string()).unique()
    causes = _causes(ids, declared_before, declared_after)
    old, new = (
        side.append_column("cause", causes.take(pc.index_in(side["id"], ids)))
        for side in (old, new)
    )
    totals = {part: _totals(before, after, old, new, part) for part in ("flow", *PARTS)}
    with workspace.read() as session:
        for part in PARTS:
            totals[part]["name"] = names_of_parts(session, part, totals[part]["code"].tolist())
    return Comparison(_side_by_side(ids, causes, old, new), totals)


def _differing(before: pa.Table, after: pa.Table) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows of each that the other has not, or has with other fields."""
    position = pc.index_in(after["id"], before["id"].combine_chunks())
    same = position.is_valid()
    for name in FIELDS:
        was, now = before[name].take(position), after[name]
        both_missing = pc.and_(was.is_null(), now.is_null())
        same = pc.and_(same, pc.fill_null(pc.equal(was, now), both_missing))
    kept = np.zeros(len(before), bool)
    kept[position.filter(same).to_numpy()] = True
    return np.flatnonzero(~kept), np.flatnonzero(~same.to_numpy())


def _causes(ids: pa.Array, before: pa.Table, after: pa.Table) -> pa.Array:
    """From the declarations: an unchanged one was corrected, and a new one came late."""
    was, now = (
        side.take(pc.index_in(ids, side["id"].combine_chunks())) for side in (before, after)
    )
    unchanged = pc.fill_null(pc.equal(was[FINGERPRINT], now[FINGERPRINT]), False).to_numpy()
    new, gone = was["id"].is_null().to_numpy(), now["id"].is_null().to_numpy()
    made = pc.match_substring_regex(ids, MADE_ID).to_numpy(zero_copy_only=False)
    came, went = (
        side.filter(rows).to_pandas().set_axis(np.flatnonzero(rows))
        for side, rows in ((now, new & made), (was, gone & made))
    )
    for names in _LIKENESSES:
        keys = [_numbered(side, list(names)) for side in (came, went)]
        new[came.index[keys[0].isin(keys[1])]] = False
        came, went = came[~keys[0].isin(keys[1])], went[~keys[1].isin(keys[0])]
    return pa.array(np.select([unchanged, new], [CORRECTED, LATE], REPLACED), pa.string())


def _numbered(records: pd.DataFrame, names: list[str]) -> pd.Series:
    """A key by which records that are alike in these fields pair off, one with one."""
    alike = pd.util.hash_pandas_object(records[names], index=False)
    return alike + alike.groupby(alike).cumcount().astype("uint64")


def _totals(
    before: pa.Table, after: pa.Table, old: pa.Table, new: pa.Table, part: str
) -> pd.DataFrame:
    by = list(dict.fromkeys(["flow", part]))
    columns = {"before": sums_by(before, by)}
    for cause in CAUSES:
        came, went = (sums_by(t.filter(pc.equal(t["cause"], cause)), by) for t in (new, old))
        columns[cause] = came.sub(went, fill_value=0)
    columns["after"] = sums_by(after, by)
    cells = columns["before"].index.union(columns["after"].index)
    long = {
        name: sums.reindex(cells, fill_value=0).rename_axis(columns="measure").stack()
        for name, sums in columns.items()
    }
    return (
        pd.DataFrame(long, dtype=float).reset_index().rename(columns=dict.fromkeys(PARTS, "code"))
    )


def _side_by_side(ids: pa.Array, causes: pa.Array, old: pa.Table, new: pa.Table) -> pd.DataFrame:
    was, now = (side.take(pc.index_in(ids, side["id"].combine_chunks())) for side in (old, new))
    added, removed = was["id"].is_null().to_numpy(), now["id"].is_null().to_numpy()
    change = np.select([added, removed], ["added", "removed"], "changed")
    # A removed record keeps its codes, so that the changes can be added up by them.
    fields = {n: pc.if_else(removed, was[n], now[n]) if n in CODES else now[n] for n in FIELDS}
    before = {f"before_{name}": was[name] for name in FIELDS}
    heading = {"id": ids, "change": pa.array(change, pa.string()), "cause": causes}
    records = pa.table(heading | fields | before).to_pandas()
    size = records["value"].sub(records["before_value"], fill_value=0).abs()
    order = records.assign(size=size).sort_values(["size", "id"], ascending=[False, True]).index
    return records.loc[order].reset_index(drop=True)
