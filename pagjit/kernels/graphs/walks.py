"""The open walks from one node, followed 64 neighbours at a time.

A set of nodes is a column of words, with node v as bit `v & 63` of word `v >> 6`. A node's
neighbours are listed only by the words that hold some, so no step costs time in the graph's size.

A walk never turns straight back. So a node that was entered along one edge sends walks on along
all but that edge, and along that one too once it has been entered along another.
"""

from typing import NamedTuple

import numpy as np

from pagjit.arrays import Ints
from pagjit.kernels.compiler.jit import entry, inline, inner
from pagjit.kernels.compiler.lanes import lowest_bit
from pagjit.kernels.graphs.marks import ARROW, TAIL, Edges

# The columns of `Walks.links`: a word's number, and in it the node's neighbours of each kind
_WORD, _ALL, _HEAD_HERE, _HEAD_THERE, PARENTS, POSSIBLE_ANTERIORS, _WALKED_TO = range(7)
# The columns of `Walks.sets`. A walk stays in `SCOPE`, and passes a node as a collider if it is
# `OPENED`, and otherwise if it is not `BLOCKED`.
SCOPE, OPENED, BLOCKED = range(3)
# The others come in pairs: for edges without an arrowhead at the node, and for those with one.
ENTERED, _ENTERED_TWICE, _LEFT, _LEFT_BY_ALL, _IS_QUEUED = range(3, 12, 2)


class Walks(NamedTuple):
    """A graph as bits, and where the last walks went."""

    starts: Ints  # the links of v are `links[starts[v] : starts[v + 1]]`
    links: Ints
    sets: Ints
    queue: Ints  # a ring of the words in which a node has been entered anew


def new_walks(graph: Edges) -> Walks:
    """For this graph as it now is, with all sets empty."""
    size = len(graph.marks)
    words = size // 64 + 1
    walks = Walks(
        starts=np.zeros(size + 1, np.int64),
        links=np.zeros((min(graph.degree.sum(), size * words), _WALKED_TO + 1), np.int64),
        sets=np.zeros((words, _IS_QUEUED + 1), np.int64),
        queue=np.empty(1 << words.bit_length(), np.int64),
    )
    _link(graph, walks.starts, walks.links)
    return walks


@entry
def _link(graph: Edges, starts: Ints, links: Ints) -> None:
    i = -1
    for v in range(len(graph.marks)):
        word = -1
        for slot in range(graph.degree[v]):
            w = graph.neighbours[v, slot]
            i += w >> 6 != word
            word, bit, here, there = w >> 6, 1 << (w & 63), graph.marks[w, v], graph.marks[v, w]
            links[i, _WORD] = word
            links[i, _ALL] |= bit
            links[i, _HEAD_HERE] |= bit * (here == ARROW)
            links[i, _HEAD_THERE if there == ARROW else POSSIBLE_ANTERIORS] |= bit
            links[i, PARENTS] |= bit * (here == ARROW and there == TAIL)
        starts[v + 1] = i + 1


@inline
def has(walks: Walks, kind: int, v: int) -> bool:
    """Whether v is in one of the sets."""
    return bool(walks.sets[v >> 6, kind] >> (v & 63) & 1)


@inline
def put(walks: Walks, kind: int, v: int, is_in: bool) -> None:
    """Add v to one of the sets, or take it out."""
    others = walks.sets[v >> 6, kind] & ~(1 << (v & 63))
    walks.sets[v >> 6, kind] = others | np.int64(is_in) << (v & 63)


@inner
def widen(walks: Walks, kind: int, steps: int, nodes: Ints, first: int, count: int) -> int:
    """Add to a set, and to its list, all that `steps` reach from `nodes[first:count]`, which are in
    it. Return the list's new length. A member that is not on the list is a wall."""
    starts, links, sets, _ = walks
    while first < count:
        v, first = nodes[first], first + 1
        for i in range(starts[v], starts[v + 1]):
            word = links[i, _WORD]
            new = links[i, steps] & ~sets[word, kind]
            sets[word, kind] |= new
            while new:
                nodes[count] = 64 * word + lowest_bit(new)
                count, new = count + 1, new & (new - 1)
    return count


@inline
def _either(choice: int, if_set: int, if_clear: int) -> int:
    return if_set & choice | if_clear & ~choice


@inline
def _spread_bit(bits: int, place: int) -> int:
    return -(bits >> place & 1)


@inner
def follow_walks(walks: Walks, x: int, scope: Ints) -> None:
    """Follow every open walk from x. `scope` lists x and all of `SCOPE`, which must lack x."""
    starts, links, sets, queue = walks
    for i in range(min(len(scope), len(sets))):
        for kind in range(ENTERED, _IS_QUEUED):
            sets[i if len(scope) > len(sets) else scope[i] >> 6, kind] = 0
    sets[x >> 6, ENTERED] = sets[x >> 6, _ENTERED_TWICE] = 1 << (x & 63)
    queue[0], done, count, ring = x >> 6, 0, 1, len(queue) - 1
    while done < count:
        home, done = queue[done & ring], done + 1
        own = sets[home]
        # Who may leave by an edge without an arrowhead there, and with; and who by every such edge.
        passed, free = own[ENTERED] & ~own[BLOCKED], ~own[BLOCKED]
        plain = passed | own[ENTERED + 1] & free
        plain_all = (own[_ENTERED_TWICE] | own[ENTERED + 1]) & free
        head = passed | own[ENTERED + 1] & own[OPENED]
        head_all = passed | own[_ENTERED_TWICE + 1] & own[OPENED]
        news = plain ^ own[_LEFT] | head ^ own[_LEFT + 1]
        news |= plain_all ^ own[_LEFT_BY_ALL] | head_all ^ own[_LEFT_BY_ALL + 1]
        own[_IS_QUEUED], had_left = 0, own[_LEFT] | own[_LEFT + 1]
        while news:
            place, news = lowest_bit(news), news & (news - 1)
            for i in range(starts[64 * home + place], starts[64 * home + place + 1]):
                link, word = links[i], links[i, _WORD]
                far, here, there = sets[word], link[_HEAD_HERE], link[_HEAD_THERE]
                came = _either(there, far[_LEFT + 1], far[_LEFT])
                ways = _either(here, _spread_bit(head, place), _spread_bit(plain, place)) & ~came
                ways |= _either(here, _spread_bit(head_all, place), _spread_bit(plain_all, place))
                before = link[_WALKED_TO] & _spread_bit(had_left, place)
                link[_WALKED_TO] = before | ways & link[_ALL]
                new = ways & link[_ALL] & ~before & far[SCOPE]
                far[_ENTERED_TWICE] |= far[ENTERED] & new & ~there
                far[_ENTERED_TWICE + 1] |= far[ENTERED + 1] & new & there
                far[ENTERED] |= new & ~there
                far[ENTERED + 1] |= new & there
                queue[count & ring], is_new = word, np.int64(new != 0)
                count += is_new & ~far[_IS_QUEUED]
                far[_IS_QUEUED] |= is_new
        own[_LEFT], own[_LEFT + 1] = plain, head
        own[_LEFT_BY_ALL], own[_LEFT_BY_ALL + 1] = plain_all, head_all


@inner
def was_walked(walks: Walks, u: int, v: int) -> bool:
    """Whether a walk could step from u, which is in `SCOPE`, to its neighbour v."""
    i = walks.starts[u]
    while walks.links[i, _WORD] != v >> 6:
        i += 1
    has_left = has(walks, _LEFT, u) | has(walks, _LEFT + 1, u)
    return bool(has_left & walks.links[i, _WALKED_TO] >> (v & 63))
