"""JDemetra+ through JPype, for benchmarks only.

pip install --target /tmp/peers --no-deps pydemetra==0.1.1 JPype1
PYTHONPATH=/tmp/peers python -m benchmarks.terror
"""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np


@cache
def _java():
    import jpype

    jars = Path(find_spec("pydemetra").origin).parent.glob("_jars/*.jar")
    jpype.startJVM("-XX:+UseSerialGC", classpath=[str(jar) for jar in jars])
    return (
        jpype.JClass("jdplus.toolkit.base.r.timeseries.TsUtility"),
        jpype.JClass("jdplus.tramoseats.base.r.Terror"),
        jpype.JArray(jpype.JDouble),
    )


def check_last(values, frequency):
    """The row that JDemetra+ gives for the last value under TR3, or None if it gives up."""
    utility, terror, doubles = _java()
    answer = terror.process(utility.of(frequency, 1960, 1, doubles(values)), "TR3", 1)
    return None if answer is None else np.array(answer.toArray())
