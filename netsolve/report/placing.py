"""Where to draw each node."""

import numpy as np

from netsolve.compiled import Floats
from netsolve.elements.layout import Layout

EXACT_UP_TO = 150  # nodes; Kamada and Kawai's method takes the square of their number
LANDMARKS = 40


def positions(layout: Layout) -> Floats:
    """The nodes' own coordinates. A few without any go among their neighbours; if most have none, all are laid out."""
    given = np.array([node.position for node in layout.node_records])
    known = np.isfinite(given).all(axis=1)
    if known.mean() < 0.5 or not np.ptp(given[known], axis=0).any():
        return _laid_out(layout)
    if known.all():
        return given
    lengths = np.linalg.norm(given[layout.start] - given[layout.end], axis=1)
    usual = np.nanmedian(lengths) if np.isfinite(lengths).any() else np.ptp(given[known]) / 5
    near, far = np.append(layout.start, layout.end), np.append(layout.end, layout.start)
    offsets = 0.5 * usual * np.column_stack([np.cos(np.arange(known.size) * 2.4), np.sin(np.arange(known.size) * 2.4)])
    while (reaching := ~known[near] & known[far]).any():
        counts = np.bincount(near[reaching], minlength=known.size)
        sums = np.column_stack([np.bincount(near[reaching], given[far[reaching], axis], known.size) for axis in (0, 1)])
        new = counts > 0
        given[new], known = sums[new] / counts[new, None] + offsets[new] * (counts[new, None] == 1), known | new
    given[~known] = given[known].min(axis=0) - usual + offsets[~known]
    return given


def _laid_out(layout: Layout) -> Floats:
    import networkx as nx

    graph = nx.Graph()
    graph.add_nodes_from(range(len(layout.nodes)))
    graph.add_edges_from(zip(layout.start.tolist(), layout.end.tolist(), strict=True))
    places, corner, row_height, width = np.zeros((len(graph), 2)), np.zeros(2), 0.0, 0.0
    for part in sorted(nx.connected_components(graph), key=len, reverse=True):
        nodes = sorted(part)
        xy = (
            _by_landmarks(nx.to_scipy_sparse_array(graph, nodes))
            if len(nodes) > 2
            else np.eye(2)[: len(nodes)] * [1, 0]
        )
        if 2 < len(nodes) <= EXACT_UP_TO:
            found = nx.kamada_kawai_layout(
                graph.subgraph(nodes), pos=dict(zip(nodes, xy, strict=True)), scale=np.abs(xy).max()
            )
            xy = np.array([found[node] for node in nodes])
            xy = xy @ np.linalg.svd(xy - xy.mean(axis=0), full_matrices=False)[2].T  # its long side level
        size = np.ptp(xy, axis=0) + 1.5
        width = width or max(size[0], len(graph) ** 0.5)
        if corner[0] and corner[0] + size[0] > width:
            corner, row_height = np.array([0.0, corner[1] - row_height]), 0.0
        places[nodes] = xy - [xy[:, 0].min(), xy[:, 1].max()] + corner
        corner[0], row_height = corner[0] + size[0], max(row_height, size[1])
    return places


def _by_landmarks(adjacency: object) -> Floats:
    """Pivot scaling, which matches distances to a few far-flung nodes; then crowded nodes are eased apart."""
    from scipy.sparse.csgraph import shortest_path
    from scipy.spatial import KDTree

    distances = [shortest_path(adjacency, unweighted=True, indices=0)]
    while len(distances) < min(LANDMARKS, distances[0].size):
        distances.append(shortest_path(adjacency, unweighted=True, indices=int(np.min(distances, axis=0).argmax())))
    squares = np.square(distances).T
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    left, strengths, _ = np.linalg.svd(centred, full_matrices=False)
    xy, (a, b) = left[:, :2] * strengths[:2] ** 0.5, adjacency.nonzero()  # type: ignore[attr-defined]
    xy = xy / np.linalg.norm(xy[a] - xy[b], axis=1).mean() + np.random.default_rng(0).normal(0, 0.1, xy.shape)
    for _ in range(60):
        crowd = KDTree(xy).query(xy, min(7, len(xy)))[1][:, 1:]
        apart = xy[:, None] - xy[crowd]
        gaps = np.linalg.norm(apart, axis=2, keepdims=True) + 1e-9
        push, along = (apart / gaps * np.maximum(1 - gaps, 0)).sum(axis=1), xy[b] - xy[a]
        pull = along * (1 - 1 / (np.linalg.norm(along, axis=1, keepdims=True) + 1e-9))
        xy += (
            0.2 * push
            + 0.3 * np.column_stack([np.bincount(a, pull[:, axis]) for axis in (0, 1)]) / np.bincount(a)[:, None]
        )
    return np.asarray(xy)
