"""Modules under the names that earlier releases gave them.

A pickle names the module of each class, and the chapters of 0.3.0 import the slider by its path.
"""

import sys
from types import ModuleType

from hcrlib._core import bayes, design, lifetest, reading
from hcrlib.plot import _slider

_MOVED = {
    "_bayes": bayes,
    "_design": design,
    "_lifetest": lifetest,
    "_data.design": design,
    "_data.lifetest": lifetest,
    "_data.reading": reading,
    "_data.totals": lifetest,
    "_inference.bayes": bayes,
    "_output.slider": _slider,
}

for _package in "hcrlib._data", "hcrlib._inference", "hcrlib._output":
    sys.modules[_package] = ModuleType(_package)
for _name, _module in _MOVED.items():
    sys.modules[f"hcrlib.{_name}"] = _module
