"""The rows that could not be read, in a form that can be mended and imported again."""

from collections import defaultdict

import numpy as np
import pandas as pd

from core.files.table import Table

REJECT_COLUMNS = ("rejected_file", "rejected_row", "rejected_because")


def rejected_rows(table: Table) -> pd.DataFrame:
    reasons = defaultdict(list)
    for problem in table.problems:
        place = f"{problem.column}: " if problem.column else ""
        reasons[problem.row].append(f"{place}{problem.cell!r} {problem.complaint}")
    rows = sorted(reasons)
    present = np.isin(table.rows, rows)
    cells = {
        header: table.text(header).filter(present).to_pylist()
        for header in table.headers
        if header not in table.fixed and header not in REJECT_COLUMNS
    }
    frame = pd.DataFrame(cells, index=table.rows[present], dtype="str").reindex(rows)
    about = (table.name, rows, [" ".join(reasons[row]) for row in rows])
    return frame.assign(**dict(zip(REJECT_COLUMNS, about, strict=True)))
