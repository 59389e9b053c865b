"""The registry of causes. Each file here declares one, as `CAUSE`, and needs no other entry."""

from importlib import import_module
from pkgutil import iter_modules

from wellwatt.diagnosis.cause import Cause

_DECLARED: list[Cause] = [
    import_module(f"{__name__}.{module.name}").CAUSE for module in iter_modules(__path__)
]
CAUSES = {cause.code: cause for cause in _DECLARED}
