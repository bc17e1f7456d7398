"""The functions that a condition may call, and a DuckDB that can do nothing but compute.

DuckDB's limits on time and memory do not reach inside one call of a function. So only functions
whose work is bounded by their arguments are listed.
"""

from typing import Any

import duckdb


def _names(text: str) -> frozenset[str]:
    return frozenset(text.split())


ON_NUMBERS = _names(
    "+ - * / // % ^ ** abs round floor ceil ceiling trunc sign sqrt exp ln log log10 log2 pow "
    "power mod isnan isinf isfinite sum avg mean median quantile quantile_cont quantile_disc mad "
    "stddev stddev_samp stddev_pop variance var_samp var_pop"
)
TEXT_TO_TEXT = _names(
    "|| concat concat_ws lower upper trim ltrim rtrim left right substr substring replace reverse "
    "translate strip_accents split_part lpad rpad regexp_extract regexp_replace"
)
TEXT_TO_NUMBER = _names("length len char_length instr strpos position ascii unicode")
ON_TEXT = (
    TEXT_TO_TEXT
    | TEXT_TO_NUMBER
    | _names(
        "~~ !~~ ~~* !~~* ~~~ ^@ like_escape not_like_escape ilike_escape not_ilike_escape contains "
        "starts_with ends_with prefix suffix regexp_matches regexp_full_match strptime try_strptime"
    )
)
TO_NUMBER = (
    ON_NUMBERS
    | TEXT_TO_NUMBER
    | _names(
        "count count_star count_if countif row_number rank dense_rank rank_dense percent_rank "
        "cume_dist ntile year month day quarter week dayofweek isodow dayofyear date_part "
        "date_diff datediff"
    )
)
# These give back one of their arguments.
CHOOSING = _names(
    "min max least greatest nullif ifnull any_value mode first last first_value last_value lag lead"
)
FUNCTIONS = (
    ON_TEXT
    | TO_NUMBER
    | CHOOSING
    | _names(
        "if iif bool_and bool_or row list_value list_contains typeof pi date_trunc last_day "
        "make_date strftime today to_days to_weeks to_months to_years"
    )
)

# Where DuckDB would raise an error, or differ from SQLite: name and arguments, and what it means.
_MEANINGS = {
    **{(name, 1): f"CASE WHEN a > 0 THEN {name}(a) END" for name in ("ln", "log", "log10", "log2")},
    ("log", 2): "CASE WHEN a > 0 AND a <> 1 AND b > 0 THEN log(a, b) END",
    ("sqrt", 1): "CASE WHEN a >= 0 THEN sqrt(a) END",
    **{(name, 2): "nullif(try(pow(a, b)), 'nan'::DOUBLE)" for name in ("pow", "power", "^", "**")},
    ("min", 2): "CASE WHEN a <= b THEN a WHEN a > b THEN b END",
    ("max", 2): "CASE WHEN a >= b THEN a WHEN a < b THEN b END",
    ("iif", 3): "CASE WHEN a THEN b ELSE c END",
    ("strptime", 2): "try_strptime(a, b)",
}
MACROS = {call: f"meaning_{number}" for number, call in enumerate(_MEANINGS)}
# LIKE ignores the case of letters.
RENAMED = {
    "~~": "~~*",
    "!~~": "!~~*",
    "like_escape": "ilike_escape",
    "not_like_escape": "not_ilike_escape",
}
_SEALED: dict[str, Any] = {
    "enable_external_access": False,
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "allow_persistent_secrets": False,
    "python_enable_replacements": False,
    "temp_directory": "",
}


def sealed_connection(seconds: float, megabytes: int, threads: int) -> duckdb.DuckDBPyConnection:
    """A database in memory that reads no file and reaches no host, with its settings locked."""
    connection = duckdb.connect(
        config=_SEALED | {"memory_limit": f"{megabytes}MB", "threads": threads}
    )
    macros = (
        f"CREATE MACRO {MACROS[call]}({', '.join('abc'[: call[1]])}) AS {meaning}"
        for call, meaning in _MEANINGS.items()
    )
    settings = (
        "SET enable_progress_bar = false",
        "SET ieee_floating_point_ops = false",
        "SET error_on_division_by_zero = false",
        f"SET max_execution_time = {round(1000 * seconds)}",
        "SET lock_configuration = true",
    )
    connection.execute(";".join([*macros, *settings])).fetchall()
    return connection
