//! Seam surfaces by graph cut (Kwatra et al. 2003), in place of a picture's cheapest path.

use petgraph::algo::dinics;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{Dfs, EdgeRef};

use super::array::Voxels;
use super::cuboid::{FACES, Xyz, plus, positions};

/// Costs are rounded to whole numbers, and their mean to this one. Few steps make for few augmenting paths.
const MEAN_COST: f32 = 1.2;

/// Past the overlap's rim the difference is unknown, and taken as so many times that within. At one, every block
/// would shrink to its core, whose surface is smallest.
const RIM: f32 = 2.5;

/// What a voxel holds where a new block is laid over older ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Claim {
    Neither,
    Old,
    New,
    /// With how much the two differ there.
    Both(f32),
}

/// A voxel that both claim, and the flow that each of its links has room for.
struct Node {
    /// From the old side, if above zero, or else to the new.
    supply: i32,
    /// By [`FACES`]: the neighbour's number, and the room towards it.
    links: [(usize, i32); 6],
}

fn network(claims: &Voxels<Claim>, numbers: &Voxels<usize>) -> Vec<Node> {
    let shared = |at| if let Claim::Both(difference) = claims[at] { Some((at, difference)) } else { None };
    let shared: Vec<_> = positions(claims.size()).filter_map(shared).collect();
    let total: f32 = shared.iter().map(|(_, difference)| difference).sum();
    let scale = MEAN_COST / 2.0 * shared.len() as f32 / total.max(1e-20);
    let node = |&(at, own): &(Xyz, f32)| {
        let cost = |other: f32| ((own + other) * scale + 0.5) as i32;
        let mut node = Node { supply: 0, links: [(0, 0); 6] };
        for (link, next) in node.links.iter_mut().zip(FACES.map(|step| plus(at, step))) {
            match claims.get(next) {
                Some(Claim::Both(other)) => *link = (numbers[next], cost(other)),
                Some(Claim::Old) => node.supply += cost(RIM * own),
                Some(Claim::New) => node.supply -= cost(RIM * own),
                Some(Claim::Neither) | None => {}
            }
        }
        node
    };
    shared.iter().map(node).collect()
}

/// Sends what can go straight across one link. In a thin overlap that is most, and spares the solver as many searches.
fn send_straight(nodes: &mut [Node]) {
    for from in 0..nodes.len() {
        for face in 0..6 {
            let (to, room) = nodes[from].links[face];
            let flow = room.min(nodes[from].supply).min(-nodes[to].supply);
            if flow > 0 {
                nodes[from].supply -= flow;
                nodes[from].links[face].1 -= flow;
                nodes[to].supply += flow;
                nodes[to].links[(face + 3) % 6].1 += flow;
            }
        }
    }
}

/// The voxels that the new block gets, so that it meets the old ones where they differ least.
pub fn cheapest(claims: &Voxels<Claim>) -> Voxels<bool> {
    let mut numbers = Voxels::new(claims.size(), 0);
    let shared =
        numbers.data_mut().iter_mut().zip(claims.data()).filter(|(_, claim)| matches!(claim, Claim::Both(_)));
    shared.enumerate().for_each(|(number, (slot, _))| *slot = number);
    let mut nodes = network(claims, &numbers);
    send_straight(&mut nodes);

    let mut graph = DiGraph::<(), u32>::with_capacity(nodes.len() + 2, 6 * nodes.len());
    for _ in &nodes {
        graph.add_node(());
    }
    let [old, new] = [(); 2].map(|()| graph.add_node(()));
    for (own, node) in (0..).map(NodeIndex::new).zip(&nodes) {
        let links = node.links.iter().map(|&(to, room)| (own, NodeIndex::new(to), room));
        for (from, to, room) in links.chain([(old, own, node.supply), (own, new, -node.supply)]) {
            if room > 0 {
                graph.add_edge(from, to, room as u32);
            }
        }
    }
    let (_, flows) = dinics(&graph, old, new);
    // What the old side still reaches through edges with room to spare is its own.
    let mut residual = DiGraph::<(), ()>::with_capacity(graph.node_count(), graph.edge_count());
    graph.node_indices().for_each(|_| _ = residual.add_node(()));
    for (edge, flow) in graph.edge_references().zip(flows) {
        if flow < *edge.weight() {
            residual.add_edge(edge.source(), edge.target(), ());
        }
        if flow > 0 {
            residual.add_edge(edge.target(), edge.source(), ());
        }
    }
    let mut search = Dfs::new(&residual, old);
    while search.next(&residual).is_some() {}
    Voxels::small(claims.size(), |at| match claims[at] {
        Claim::Both(_) => !search.discovered[numbers[at]],
        claim => claim == Claim::New,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_surface_follows_a_slanting_valley() {
        let valley = |y: i32, z: i32| 2 + y / 2 + z / 2;
        let claims = Voxels::from_fn([8, 4, 4], |[x, y, z]| match x {
            0 => Claim::Old,
            7 => Claim::New,
            _ => Claim::Both(if (0..=1).contains(&(x - valley(y, z))) { 0.5 } else { 9.0 }),
        });
        let taken = cheapest(&claims);
        assert!(positions(claims.size()).all(|[x, y, z]| taken[[x, y, z]] == (x > valley(y, z))));
    }
}
