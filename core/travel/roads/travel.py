"""Travel along roads, searched outwards from each site and only as far as the limit."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import dijkstra
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats, Ints, least_in_group, ranges, where
from ...costs import MAX_PAIRS, Costs, padded, refuse_too_many_pairs
from ...geometry.outline import outline_where
from ...progress import Progress, in_background, report, silent
from ..base import Travel, sample
from .barriers import Barriers
from .graph import Roads, arc_matrix
from .searches import from_each, from_nearest
from .segments import AT_VERTEX, Anchors
from .snapping import Snapper
from .turns import members


class _Exits(NamedTuple):
    """The last step to each point, from a node: along the rest of a segment and then off the road."""

    node: Ints
    point: Ints
    cost: Floats
    anchor: Ints


class NetworkTravel(Travel):
    """Sites split the segments that they snap to and become nodes. Demand points hang on the resulting pieces."""

    def __init__(
        self,
        demand_xy: Floats,
        site_xy: Floats,
        roads: Roads,
        leg_cost_per_metre: float,
        from_facility: bool = False,
        max_snap: float = np.inf,
        barriers: Barriers | None = None,
        progress: Progress = silent,
    ) -> None:
        roads = roads if from_facility else roads.reversed()
        self.roads = roads
        self._leg = leg_cost_per_metre
        self._snapper = Snapper(roads, max_snap, barriers)
        self._place(demand_xy, site_xy, progress)

    def between(self, demand_xy: Floats, site_xy: Floats, progress: Progress = silent) -> NetworkTravel:
        """The same travel for other ends, without indexing the roads again."""
        other = copy.copy(self)
        other._place(demand_xy, site_xy, progress)
        return other

    def _place(self, demand_xy: Floats, site_xy: Floats, progress: Progress) -> None:
        self._demand_xy = demand_xy
        self._site_xy = site_xy
        self.site_anchors = self._snapper.anchors(site_xy, True, progress)
        self.demand_anchors = self._snapper.anchors(demand_xy, False, progress)
        self._build_graph(self.site_anchors)
        self._exits = self._exits_to(self.demand_anchors)
        self._exit_starts = np.searchsorted(self._exits.node, np.arange(self._graph.shape[0] + 1))

    def stranded_sites(self) -> Ints:
        anchors = self.site_anchors
        return np.setdiff1d(anchors.point, anchors.point[self._snapper.linked[True][anchors.segment]])

    def _build_graph(self, anchors: Anchors) -> None:
        """Stops are the places along all segments, in order, that have a node. A stop's key is segment + i share."""
        roads = self.roads
        every = np.arange(len(self.roads.tails))
        self._stops = stops = np.unique(np.concatenate([every, every + 1j, anchors.segment + 1j * anchors.share]))
        segments = stops.real.astype(np.intp)
        shares = stops.imag
        inner = (shares > 0) & (shares < 1)
        self._stop_nodes = nodes = np.where(shares == 0, roads.tails[segments], roads.heads[segments])
        nodes[inner] = len(roads.xy) + np.arange(inner.sum())
        self._xy = np.vstack([roads.xy, self._along(segments[inner], shares[inner]), self._site_xy])
        self._first_site = len(self._xy) - len(self._site_xy)

        pieces = np.flatnonzero(shares < 1)
        costs = (shares[pieces + 1] - shares[pieces]) * roads.costs[segments[pieces]]
        forward = roads.forward[segments[pieces]]
        backward = roads.backward[segments[pieces]]
        entries = nodes[np.searchsorted(stops, anchors.segment + 1j * anchors.share)]
        self._graph = arc_matrix(
            np.concatenate([nodes[pieces[forward]], nodes[pieces[backward] + 1], self._first_site + anchors.point]),
            np.concatenate([nodes[pieces[forward] + 1], nodes[pieces[backward]], entries]),
            np.concatenate([costs[forward], costs[backward], anchors.metres * self._leg]),
            len(self._xy),
        )

    def _along(self, segments: Ints, shares: Floats) -> Floats:
        roads = self.roads
        return roads.space.between(roads.xy[roads.tails[segments]], roads.xy[roads.heads[segments]], shares)

    def _links(self, anchors: Anchors, outbound: bool) -> _Exits:
        """Between each anchor's point and the nodes on either side of it: from the point if `outbound`, else to it."""
        roads = self.roads
        before = np.searchsorted(self._stops, anchors.segment + 1j * anchors.share, "right") - 1
        before -= anchors.share == 1
        directions = (roads.backward, roads.forward) if outbound else (roads.forward, roads.backward)
        parts = []
        for stops, allowed in zip((before, before + 1), directions):
            rest = np.abs(anchors.share - self._stops.imag[stops])
            usable = np.flatnonzero(allowed[anchors.segment] | (rest * roads.metres[anchors.segment] < AT_VERTEX))
            costs = rest * roads.costs[anchors.segment] + anchors.metres * self._leg
            parts.append((self._stop_nodes[stops[usable]], anchors.point[usable], costs[usable], usable))
        return _Exits._make(map(np.concatenate, zip(*parts)))

    def _exits_to(self, anchors: Anchors) -> _Exits:
        exits = self._links(anchors, outbound=False)
        return where(exits, np.argsort(exits.node, kind="stable"))

    def _searches(self, sites: Ints, limits: Floats) -> Iterator[tuple[Costs, int]]:
        """The pairs of some of the sites at a time, and how many sites those are."""
        exits = self._exits
        starts = self._exit_starts
        limits = padded(limits)
        sources = self._first_site + sites
        longest = float(limits.max(initial=0))
        for columns, nodes, ways, done in from_each(self._graph, sources, self._xy[sources], longest, len(exits.node)):
            counts = starts[nodes + 1] - starts[nodes]
            found = ranges(starts[nodes], counts)
            points = exits.point[found]
            costs = np.repeat(ways, counts) + exits.cost[found]
            keep = costs <= limits[points]
            shape = (len(limits), len(sites))
            columns = np.repeat(columns, counts)[keep]
            yield Costs.from_pairs(points[keep], columns, _snapped_to_zero(costs[keep]), shape), done

    def estimate_pairs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> float:
        report(progress, 0.0)
        some = sample(sites, 30)
        return sum(len(found) for found, _ in self._searches(some, limits)) * len(sites) / max(len(some), 1)

    def costs(self, sites: Ints, limits: Floats, progress: Progress = silent) -> Costs:
        if len(sites) * len(limits) > MAX_PAIRS:
            refuse_too_many_pairs(self.estimate_pairs(sites, limits))
        parts = [self._coincident(sites)]
        total = 0
        done = 0
        for found, count in self._searches(sites, limits):
            parts.append((found.demand, found.site, found.cost))
            total = total + len(found)
            done = done + count
            refuse_too_many_pairs(total)
            report(progress, done / len(sites))
        demand, site, cost = map(np.concatenate, zip(*parts))
        return in_background(lambda: Costs.from_pairs(demand, site, cost, (len(limits), len(sites))), progress)

    def _coincident(self, sites: Ints) -> tuple[Ints, Ints, Floats]:
        """Demand at the very place of a site need not walk to the road and back."""
        points = np.unique(self.demand_anchors.point)
        places = self._demand_xy[points] @ [1, 1j]
        wanted = self._site_xy[sites] @ [1, 1j]
        order = np.argsort(places)
        first, last = (np.searchsorted(places[order], wanted, side) for side in ("left", "right"))
        demand = points[order[ranges(first, last - first)]].astype(np.int32)
        return demand, np.repeat(np.arange(len(sites), dtype=np.int32), last - first), np.zeros(len(demand))

    def nearest(self, sites: Ints, progress: Progress = silent) -> tuple[Ints, Floats]:
        nearest = np.full(len(self._demand_xy), -1)
        costs = np.full(len(self._demand_xy), np.nan)
        if not len(sites):
            return nearest, costs
        sources = self._first_site + sites
        distances, parents = from_nearest(self._graph, sources)
        while np.any(parents[parents] != parents):
            parents = parents[parents]
        column_of = np.full(len(parents), -1)
        column_of[sources] = np.arange(len(sites))
        best, totals = _best_exits(self._exits, distances)
        points = self._exits.point[best]
        nearest[points] = column_of[parents[self._exits.node[best]]]
        costs[points] = _snapped_to_zero(totals)
        at_site, columns, _ = self._coincident(sites)
        nearest[at_site] = columns
        costs[at_site] = 0.0
        return nearest, costs

    def costs_of_place(self, xy: Floats, limits: Floats) -> tuple[Ints, Floats]:
        place = np.reshape(xy, (1, 2)).astype(float)
        anchors = self._snapper.anchors(place, True)
        entries = self._links(anchors, outbound=True)
        entries = where(entries, least_in_group(entries.node, entries.cost))
        limits = padded(limits)
        distances = from_nearest(self._graph, entries.node, float(limits.max(initial=0)), entries.cost)[0]
        exits = where(self._exits, np.isfinite(distances)[self._exits.node])
        costs = np.full(len(limits), np.inf)
        np.minimum.at(costs, exits.point, distances[exits.node] + exits.cost)
        np.minimum.at(costs, *self._along_one_segment(anchors))
        snapped = self.demand_anchors.point
        costs[snapped[np.all(self._demand_xy == place, axis=1)[snapped]]] = 0.0
        points = np.flatnonzero(np.isfinite(costs) & (costs <= limits))
        return points, _snapped_to_zero(costs[points])

    def _along_one_segment(self, anchors: Anchors) -> tuple[Ints, Floats]:
        """The demand points on the segments of these anchors, which may be reached without passing a node."""
        own, found = members(self.demand_anchors.segment, anchors.segment)
        start = where(anchors, own)
        end = where(self.demand_anchors, found)
        ahead = end.share - start.share
        allowed = np.where(ahead > 0, self.roads.forward[end.segment], self.roads.backward[end.segment])
        allowed |= np.abs(ahead) * self.roads.metres[end.segment] < AT_VERTEX
        costs = np.abs(ahead) * self.roads.costs[end.segment] + (start.metres + end.metres) * self._leg
        return end.point[allowed], costs[allowed]

    def with_sites(self, site_xy: Floats, progress: Progress = silent) -> NetworkTravel:
        return self.between(self._demand_xy, site_xy, progress)

    def nearest_cost_at(self, xy: Floats, sites: Ints, progress: Progress = silent) -> Floats:
        exits = self._links(self._snapper.anchors(xy, False, progress), outbound=False)
        best, totals = _best_exits(exits, from_nearest(self._graph, self._first_site + sites)[0])
        costs = np.full(len(xy), np.nan)
        costs[exits.point[best]] = _snapped_to_zero(totals)
        return costs

    def routes(self, site: int, points: Ints, limit: float, progress: Progress = silent) -> list[Floats]:
        source = self._first_site + site
        anchors = self.demand_anchors
        distances, parents = dijkstra(self._graph, indices=source, limit=padded(limit), return_predecessors=True)
        exits = where(self._exits, np.isin(self._exits.point, points))
        best, _ = _best_exits(exits, distances)
        snaps = self._along(anchors.segment[exits.anchor[best]], anchors.share[exits.anchor[best]])
        ways = {point: np.array([self._demand_xy[point], self._site_xy[site]]) for point in points.tolist()}
        for point, node, snap in zip(exits.point[best].tolist(), exits.node[best].tolist(), snaps):
            nodes = [node]
            while nodes[-1] != source:
                nodes.append(parents[nodes[-1]])
            if np.any(self._demand_xy[point] != self._site_xy[site]):
                ways[point] = np.vstack([self._demand_xy[point], snap, self._xy[nodes]])
        return list(ways.values())

    def reach(self, site: int, limit: float, progress: Progress = silent) -> BaseGeometry:
        """Wherever a demand point would be within the limit, on the road or off it."""
        roads = self.roads
        centre = self._site_xy[site]
        distances = dijkstra(self._graph, indices=self._first_site + site, limit=padded(limit))

        def within(exits: _Exits) -> Ints:
            return exits.point[distances[exits.node] + exits.cost <= padded(limit)]

        def passes(offsets: Floats) -> Ints:
            return within(self._exits_to(self._snapper.anchors(roads.space.displaced(centre, offsets), False)))

        def along_roads(step: float) -> Floats:
            segments = np.unique(self._stops.real[distances[self._stop_nodes] < np.inf].astype(np.intp))
            segments = segments[roads.joinable[segments]]
            counts = np.minimum(np.ceil(roads.metres[segments] / step), 2_000).astype(np.intp) + 1
            shares = ranges(np.zeros_like(counts), counts) / np.repeat(np.maximum(counts - 1, 1), counts)
            probes = Anchors(np.arange(len(shares)), np.repeat(segments, counts), shares, np.zeros(len(shares)))
            reached = np.unique(within(self._exits_to(probes)))
            return roads.space.offsets(centre, self._along(probes.segment[reached], shares[reached]))

        on_ground = self._stop_nodes[roads.joinable[self._stops.real.astype(np.intp)]]
        nodes = np.append(np.unique(on_ground[distances[on_ground] < np.inf]), self._first_site + site)
        offsets = roads.space.offsets(centre, self._xy[nodes])
        spare = (limit - distances[nodes, None]) / self._leg
        known = np.vstack([offsets, along_roads(limit / self._leg / 20)])
        bounds = np.vstack([offsets - spare, offsets + spare, known])
        demand = roads.space.offsets(centre, self._demand_xy[within(self._exits)])
        return outline_where(passes, bounds, lambda step: np.vstack([offsets, along_roads(step), demand]))


def _best_exits(exits: _Exits, distances: Floats) -> tuple[Ints, Floats]:
    """The cheapest exit of each point that is reached, and the whole cost by it."""
    totals = distances[exits.node] + exits.cost
    reached = np.flatnonzero(totals < np.inf)
    best = reached[least_in_group(exits.point[reached], totals[reached])]
    return best, totals[best]


def _snapped_to_zero(costs: Floats) -> Floats:
    return np.where(costs < 1e-200, 0.0, costs)
