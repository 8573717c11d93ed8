"""The phases of `auto`."""

from dataclasses import replace
from typing import Any

import numpy as np

from cutquery.algorithms.auto.addresses import follow
from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.auto.endgame import join_all
from cutquery.algorithms.auto.hunting import Hunters
from cutquery.algorithms.auto.nearby import join_nearby
from cutquery.algorithms.auto.planning import Hunt, plan_hunts
from cutquery.algorithms.auto.survey import Outlook, Survey
from cutquery.algorithms.auto.tune import P
from cutquery.algorithms.frontier import Frontier
from cutquery.algorithms.problem import Problem
from cutquery.algorithms.search import search, search_phase
from cutquery.algorithms.steps import Steps, staged, together


def auto(problem: Problem) -> Steps[None]:
    """Guessing phases, and binary search for whatever they leave within their allowance.

    The allowance holds the expected cost to O(n log n) on any weights.
    """
    phases, allowance = _phases(problem), 3 * problem.n * problem.n.bit_length() + 200
    answers: Any = None
    while allowance > 0:
        try:
            batch = phases.send(answers)
        except StopIteration:
            return
        allowance -= len(batch)
        answers = yield batch
    yield from staged("search", search(problem))


def _phases(problem: Problem) -> Steps[None]:
    frontier = Frontier(problem)
    if len(live := np.flatnonzero(frontier.is_live())) < 2:
        return
    beliefs = Beliefs(problem, live)
    survey = Survey(problem, frontier, beliefs)
    yield from staged("nearby", join_nearby(problem, beliefs, live))
    while (groups := frontier.next_phase()) is not None:
        if frontier.idle_phases - beliefs.surprises >= P.idle:
            yield from staged("search", search_phase(problem, frontier, groups))
            continue
        if len(groups) <= min(problem.n // P.endgame, 24):
            yield from staged("endgame", join_all(problem, groups))
            continue
        beliefs.note_new_edges()
        outlook = yield from staged("closure", survey.outlook(groups))
        if len(outlook.groups) > 1:
            hunts = plan_hunts(problem.rng, outlook, beliefs.uses_pools, beliefs.hub_pull)
            yield from together(_hunt(problem, beliefs, outlook, hunt) for hunt in hunts)
        survey.retire_spent_blocks()
        if P.trace:
            print(
                "phase t", len(groups), "live", len(groups.members), "->", problem.found.components, P.trace()
            )


def _hunt(problem: Problem, beliefs: Beliefs, outlook: Outlook, hunt: Hunt) -> Steps[None]:
    if not len(beliefs.edge_weights):  # a few edges first, to learn what an edge weighs
        few = 2 + problem.n.bit_length() // 3
        hunt = replace(hunt, reds=hunt.reds[:few], shares=hunt.shares[:few])
    hunters = Hunters(problem, beliefs, outlook, hunt)
    leads = yield from hunters.find_leads()
    if P.trace:
        print(
            f"   K={len(hunt.cell)} reds={len(hunt.reds)} share={hunt.shares.mean():.3f} g={np.median(outlook.outward[hunters._best]):.2f} leads={len(leads)} several={hunters.share_with_several():.2f} mend={beliefs.mending.value:.2f}"
        )
    yield from follow(problem, beliefs, leads, hunters.share_with_several(), hunt.has_room)
