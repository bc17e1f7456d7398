# The public names. Type checkers and editors read this list, and so does __init__.py.
from core.errors import InputError as InputError
from core.methods.disaggregation.batch import choose_disaggregations as choose_disaggregations
from core.methods.disaggregation.choice import choose_disaggregation as choose_disaggregation
from core.methods.disaggregation.fitting import disaggregate as disaggregate
from core.methods.macro.basic import basic_scores as basic_scores
from core.methods.macro.combined import combine_scores as combine_scores
from core.methods.macro.concentration import cost_benefit as cost_benefit
from core.methods.macro.concentration import gini_index as gini_index
from core.methods.macro.evaluation import compare_edits as compare_edits
from core.methods.macro.expectations import observed_and_expected as observed_and_expected
from core.methods.macro.fences import fence_edit as fence_edit
from core.methods.macro.hb import hidiroglou_berthelot as hidiroglou_berthelot
from core.methods.macro.hb_variants import hb_edit as hb_edit
from core.methods.macro.hierarchical import hierarchical_edit as hierarchical_edit
from core.methods.macro.notes import preliminary_listings as preliminary_listings
from core.methods.macro.sensitivity import sensitivity_measure as sensitivity_measure
from core.methods.series.impact import impact as impact
from core.methods.series.stepar import stepar as stepar
from core.methods.series.terror.batch import terror as terror
from core.workflow.checks.prices.score_frame import score_transactions as score_transactions
from core.workflow.checks.rules.tables import validate as validate

__version__: str
