"""Quantiles of logs within many groups, in linear time."""

import numpy as np

from core.methods.micro.risk.panel import Floats, Index

_STEPS = 1024  # to a unit of log: quantiles are exact to 0.05%, between -32 and 32
_KEYS = 2**16  # NumPy sorts keys of 16 bits by radix


class Ranked:
    """Logs rounded and sorted within groups, so that no row order can affect a quantile."""

    def __init__(self, logs: Floats, group: Index, groups: int) -> None:
        steps = np.clip(logs * _STEPS + (_KEYS / 2 + 0.5), 0, _KEYS - 1).astype(np.uint16)
        keys = [steps, group.astype(np.uint16)]
        if groups > _KEYS:
            keys.append((group // _KEYS).astype(np.uint16))
        self._steps = steps.take(np.lexsort(keys)) if len(logs) else np.zeros(1, np.uint16)
        self.count = np.bincount(group, minlength=groups)
        self._start = np.cumsum(self.count) - self.count

    def quantile(self, share: float) -> Floats:
        """Midway between the two nearest records; 0 for an empty group."""
        place = share * (self.count - 1)
        below, above = (
            self._steps.take(self._start + rank.astype(np.intp), mode="clip") / _STEPS
            for rank in (np.floor(place), np.ceil(place))
        )
        return (self.count > 0) * (below + above - _KEYS / _STEPS) / 2
