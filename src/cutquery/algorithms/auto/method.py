"""The phases of `auto`."""

from dataclasses import replace

import numpy as np

from cutquery.algorithms.auto.beliefs import Beliefs
from cutquery.algorithms.auto.endgame import join_all
from cutquery.algorithms.auto.following import follow
from cutquery.algorithms.auto.hunting import Hunters
from cutquery.algorithms.auto.nearby import join_nearby
from cutquery.algorithms.auto.planning import Hunt, plan_hunts
from cutquery.algorithms.auto.survey import Outlook, Survey
from cutquery.algorithms.search import search, search_phase
from cutquery.algorithms.toolkit.frontier import Frontier
from cutquery.algorithms.toolkit.problem import Problem
from cutquery.algorithms.toolkit.steps import Meter, Steps, staged, together
from cutquery.batches.sets import Sets

# After this many phases that join nothing, the beliefs are set aside for a phase of plain search.
_IDLE_PHASES = 3
# The phases may ask this many times n log2(n) queries, and a few more for the sake of tiny graphs.
_ALLOWANCE, _SPARE_QUERIES = 2, 200
# The endgame starts at one component for so many vertices, or at so many components if that is fewer.
_VERTICES_A_COMPONENT, _LAST_COMPONENTS = 400, 24
# It starts sooner after so many rounds for each bit of n, down to this many vertices a component.
_PATIENCE, _FEWEST_VERTICES_A_COMPONENT = 20, 64
# It spells out every component's complement, which may take this many entries.
_MOST_ENTRIES = 3e7


def auto(problem: Problem) -> Steps[None]:
    """Guessing phases, and binary search for whatever they leave within their allowance.

    The allowance holds the expected cost to O(n log n) on any weights.
    """
    meter, allowance = Meter(), _ALLOWANCE * problem.n * problem.n.bit_length() + _SPARE_QUERIES
    if not (yield from meter.watching(_phases(problem, meter), allowance)):
        yield from staged("search", search(problem))


def _phases(problem: Problem, meter: Meter) -> Steps[None]:
    frontier = Frontier(problem)
    if len(live := np.flatnonzero(frontier.is_live())) < 2:
        return
    beliefs = Beliefs(problem, live)
    survey = Survey(problem, frontier, beliefs)
    yield from staged("nearby", join_nearby(problem, beliefs, live))
    while (groups := frontier.next_phase()) is not None:
        if frontier.idle_phases - beliefs.surprises >= _IDLE_PHASES:
            yield from staged("search", search_phase(problem, frontier, groups))
        elif _is_endgame(problem.n, groups, meter.rounds):
            yield from staged("endgame", join_all(problem, groups))
        else:
            beliefs.note_new_edges()
            outlook = yield from staged("closure", survey.outlook(groups))
            hunts = plan_hunts(problem.rng, outlook, beliefs)
            yield from together(_hunt(problem, beliefs, outlook, hunt) for hunt in hunts)
            survey.retire_spent_blocks()
            beliefs.end_phase()


def _is_endgame(n: int, groups: Sets, rounds: int) -> bool:
    """The endgame saves rounds and costs queries, so it starts sooner in a run that has waited long."""
    impatience = max(rounds / (_PATIENCE * n.bit_length()), 1) ** 4
    few = min(n // _VERTICES_A_COMPONENT, _LAST_COMPONENTS) * impatience
    is_affordable = len(groups) <= n // _FEWEST_VERTICES_A_COMPONENT
    fits_in_memory = len(groups) * len(groups.members) < _MOST_ENTRIES
    return len(groups) <= few and is_affordable and fits_in_memory


def _hunt(problem: Problem, beliefs: Beliefs, outlook: Outlook, hunt: Hunt) -> Steps[None]:
    if not len(beliefs.edge_weights):  # a few edges first, to learn what an edge weighs
        few = 2 + problem.n.bit_length() // 3
        hunt = replace(hunt, reds=hunt.reds[:few], shares=hunt.shares[:few])
    hunters = Hunters(problem, beliefs, outlook, hunt)
    leads = yield from hunters.find_leads()
    yield from follow(problem, beliefs, leads, hunters.extra_neighbours(), hunt.has_room)
