//! An order of the nodes in which each is well supported by those before it.

use crate::problem::Problem;

/// Sensors with this many neighbours before them are equally well supported.
const AMPLE: usize = 8;

/// Each node's rank: the anchors at 0, then always a sensor with the most neighbours before it.
pub(super) fn ranks(problem: &Problem) -> Vec<u32> {
    let Problem { sensors, ref graph, .. } = *problem;
    let mut ranks = vec![u32::MAX; graph.node_count()];
    let mut support = vec![0_u8; sensors];
    let mut waiting: [Vec<u32>; AMPLE + 1] = Default::default();
    waiting[0].extend((0..sensors as u32).rev());
    let (mut anchors, mut rank) = (sensors..graph.node_count(), 0);
    while let Some(node) =
        anchors.next().or_else(|| Some(waiting.iter_mut().rev().find_map(Vec::pop)? as usize))
    {
        if ranks[node] == u32::MAX {
            rank += u32::from(node < sensors);
            ranks[node] = rank;
            for j in graph.neighbours(node).filter(|&j| j < sensors && ranks[j] == u32::MAX) {
                if usize::from(support[j]) < AMPLE {
                    support[j] += 1;
                    waiting[usize::from(support[j])].push(j as u32);
                }
            }
        }
    }
    ranks
}
