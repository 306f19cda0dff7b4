"""cmclp:invest"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

from ...bridge.words import amount, money, tr
from .. import parameters, planning_parameters
from ..call import Call
from ..form import Form
from ..travel_parameters import add_travel
from .base import Algorithm

if TYPE_CHECKING:
    from ..outputs.delivery import Delivery


class Invest(Algorithm):
    question = "where"

    def name(self) -> str:
        return "invest"

    def displayName(self) -> str:
        return tr("Build and expand within a budget")

    def own_tags(self) -> str:
        return tr("budget,money,price,cost,size,expansion,enlarge,investment,scaling up")

    def shortDescription(self) -> str:
        return tr("What does a budget buy, or what does a target cost?")

    def shortHelpString(self) -> str:
        return tr(
            "Chooses where to build, in which size, and which existing facilities to expand.\n"
            "With a budget it serves the most demand, then spends the least, then travels the least. With a coverage "
            "target it spends the least, and proves how little any plan could spend.\n"
            "The report has the bill, and shows what a smaller or a larger budget would buy."
        )

    def initAlgorithm(self, _configuration: Any = None) -> None:
        form = Form(self)
        parameters.add_demand(form)
        parameters.add_districts(form)
        parameters.add_candidates(form)
        form.section("sites").prominent.number(
            "NEW_FACILITIES", tr("Most new facilities"), tr("Leave it unset for as many as the money buys."), whole=True
        )
        parameters.add_capacity(form)
        parameters.add_existing(form)
        planning_parameters.add_money(form)
        add_travel(form)
        planning_parameters.add_benefit(form)
        planning_parameters.add_open_all(form)
        planning_parameters.add_rules(form)
        parameters.add_search(form)
        parameters.add_plan_outputs(form)

    def work(self, call: Call, delivery: Delivery) -> dict[str, Any]:
        from ...core import invest
        from ...ui.remarks import why_unspent
        from ..inputs.money import read_costing, read_sizes, read_target
        from ..inputs.settings import read_settings
        from ..inputs.study import Study
        from ..outputs.change import Baseline
        from ..outputs.results import Findings, write_results
        from ..outputs.samples import rehearse_plan
        from ..shortfalls import warn_of_target
        from ..watching import Watcher

        settings, target = read_settings(call), read_target(call)
        sizes, expansions = read_sizes(call, "SIZES"), read_sizes(call, "EXPANSIONS")
        count = call.integer("NEW_FACILITIES") if call.given("NEW_FACILITIES") else None
        study = Study(call, count, sized=bool(sizes))
        costing = read_costing(study, sizes, expansions)
        rehearse_plan(study, delivery, [row.name for row in (*sizes, *expansions)])
        if target is not None and call.flag("OPEN_ALL"):
            call.warn(tr("With a target, no spare facility opens (OPEN_ALL): it would cost more."))
        problem = replace(study.problem(len(study.used) if count is None else count), costing=costing)
        baseline = Baseline(study, problem, settings)
        with Watcher(call, problem) as watcher:
            answer = invest(problem, target, settings, study.searching(), watcher)
        notes, caveats = why_unspent(problem, answer.plan), []
        if target is not None:
            note = tr("The target of {target}% is met. No plan meets it for less than {least}.")
            if not answer.target_met:
                warn_of_target(study, problem, answer.plan, target, answer.most_coverable)
                note = tr("The target of {target}% is not met. No plan covers as much for less than {least}.")
            notes = [note.format(target=amount(target), least=money(answer.spend_bound or 0.0))]
            caveats = [tr("This holds for this sum of money.")]
        findings = Findings(study.outcome(problem, answer.plan), [*watcher.notes, *notes], caveats, baseline=baseline)
        results = write_results(study, delivery, findings)
        return {**results, "SPENT": answer.spent, "TARGET_MET": answer.target_met, "SPEND_BOUND": answer.spend_bound}
