"""A run of cmclp:costtable."""

from __future__ import annotations

import math
from typing import Any

from ..call import Call
from ..inputs.read_study import Scope, read_study
from ..outputs.columns import Lookup
from ..outputs.delivery import Delivery
from ..outputs.fields import fields_of
from ..outputs.samples import sample_table
from ..outputs.tables import plain_table
from .measuring import measure


def run_costtable(call: Call, delivery: Delivery) -> dict[str, Any]:
    study, _ = read_study(call, Scope(cutoff=None if call.given("CUTOFF") else math.inf, for_table=True))
    sample = sample_table("OUTPUT", fields_of("costtable"), {"demand_id": study.demand.ids, "site_id": study.sites.ids})
    delivery.check_format(sample)
    costs = measure(call, study)
    delivery.check_format(sample._replace(size=len(costs)))
    ends = [Lookup(study.demand.ids, costs.demand), Lookup(study.sites.ids_of(study.used), costs.site)]
    delivery.add_table(plain_table("OUTPUT", "costtable", [*ends, costs.cost]), call.progress(20, 99))
    return {}
