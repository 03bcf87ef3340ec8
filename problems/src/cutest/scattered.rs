//! Problems whose terms pick their variables by modular arithmetic.

use crate::Instance;
use crate::sums::*;
use drsom_ad::prelude::*;

/// For each i, the variables (ai − b) mod n + 1, one for each pair (a, b), as offsets into x.
fn picks<const K: usize>(n: usize, rules: [(usize, usize); K]) -> Vec<[usize; K]> {
    (1..=n).map(|i| rules.map(|(a, b)| (a * i - b) % n)).collect()
}

/// Σ sᵢ² + 4 cos sᵢ, where sᵢ sums xᵢ and the variables that two rules pick.
pub fn noncvx(n: usize, second: (usize, usize), third: (usize, usize)) -> Instance {
    let picks = picks(n, [(1, 1), second, third]);
    let f = objective!(move |x| {
        let sums = picks.iter().map(|&[i, j, k]| x[i] + x[j] + x[k]);
        sums.map(|s| s.powi(2) + 4.0 * s.cos()).sum::<T>()
    });
    Instance::new(table(n, |i| i), f)
}

/// The function that `sparse` applies to each variable.
#[derive(Clone, Copy)]
pub enum Element {
    Sine,
    HalfSquare,
}

/// ½ Σ i (Σ e(xⱼ))², over j = i, 2i, 3i, 5i, 7i and 11i modulo n.
pub fn sparse(n: usize, element: Element) -> Instance {
    let picks = picks(n, [1, 2, 3, 5, 7, 11].map(|a| (a, 1)));
    let f = objective!(move |x| {
        let apply = |&x: &T| match element {
            Element::Sine => x.sin(),
            Element::HalfSquare => 0.5 * x.powi(2),
        };
        let e: Vec<T> = x.iter().map(apply).collect();
        numbered(&picks).map(|(i, picks)| 0.5 * i * total(&picks.map(|j| e[j])).powi(2)).sum::<T>()
    });
    Instance::new(vec![0.5; n], f)
}
