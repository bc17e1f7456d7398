"""What `disaggregate` returns: a fit, with its tables and its report."""

from functools import cached_property

import pandas as pd

from core.methods.disaggregation import report, tables
from core.methods.disaggregation.fit import Fit


class Disaggregation(Fit):
    def __repr__(self) -> str:
        periods = self.inputs.periods
        return (
            f"<Disaggregation of {self.inputs.low.name}, {periods[0]} to {periods[-1]}: "
            f"{self.specification.description}>"
        )

    @cached_property
    def coefficients(self) -> pd.DataFrame:
        """Columns estimate, stderr and t; rows const, trend, NAME, NAME_lag1 and the dummies."""
        return tables.coefficients(self).drop(columns="p")

    def revisions(self, earlier: "Disaggregation | pd.Series") -> pd.DataFrame:
        """Compare with an earlier result or its series: previous, current, revision, percent."""
        return tables.revisions(
            self.series, earlier.series if isinstance(earlier, Disaggregation) else earlier
        )

    def tables(self) -> dict[str, pd.DataFrame]:
        """The report's figures, unrounded, by the name of the table."""
        return tables.report_tables(self)

    def report(self, format: str = "text") -> str:
        """Appendix D's report, as "text" or as a self-contained "html" page."""
        return report.render([report.sections(self)], format)
