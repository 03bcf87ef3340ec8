//! The objective (49) of a network in the plane.

use drsom::prelude::*;
use drsom_snl::Network;

pub fn misfit(network: &Network) -> impl Objective {
    terms!(
        network.links(),
        |e| [2 * e.from(), 2 * e.from() + 1, 2 * e.to(), 2 * e.to() + 1],
        |p, e| { term(p[0] - p[2], p[1] - p[3], e.distance()) }
    ) + terms!(network.anchor_links(), |e| [2 * e.from(), 2 * e.from() + 1], move |[x, y], e| {
        let anchor = network.anchor(e.to());
        term(x - anchor[0], y - anchor[1], e.distance())
    })
}

#[inline(always)]
fn term<T: Scalar>(dx: T, dy: T, distance: f64) -> T {
    (dx.powi(2) + dy.powi(2) - distance * distance).powi(2)
}
