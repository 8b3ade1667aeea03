"""Every contract on one asset but a plain European, compiled from end to end.

`tables` turns problems into rows, and `engine` hands those to `kernels.one_asset` level by level.
"""

from bsadapt.pricing.engines.one_asset.engine import OneAsset
from bsadapt.pricing.engines.one_asset.tables import tables_of, tables_of_plain_americans

__all__ = ["OneAsset", "tables_of", "tables_of_plain_americans"]
