//! The reverse tape, recorded anew at each point so that branches follow it.
//!
//! The tape is a list of weighted edges between nodes. A variable is a node times a pending
//! factor, so an operation on one variable only changes that factor and records nothing. Joining
//! two variables records two edges; each term of a `sum()` records one. With `D` directions every
//! weight carries its derivatives along them, and the same sweep yields `D` Hessian products.

mod recorder;
mod sweep;
mod variable;

pub use variable::Taped;

use crate::dual::{Dense, Dual, Evaluation, Slopes, each};
use crate::scratch::Scratch;
use recorder::{Record, Recording, Site};

/// A number and its derivatives along the directions.
type Weight<const D: usize, const CAREFUL: bool = false> = Dense<1, D, CAREFUL>;

/// Names the thread-local recorder for `D` directions, since statics cannot be generic.
pub struct Directions<const D: usize>;

struct Buffers<const D: usize, const CAREFUL: bool> {
    inputs: Vec<Dual<Taped<D, CAREFUL>, D>>,
    record: Record<D>,
    adjoints: Vec<Weight<D, CAREFUL>>,
}

impl<const D: usize, const CAREFUL: bool> Default for Buffers<D, CAREFUL> {
    fn default() -> Self {
        Self { inputs: Vec::new(), record: Record::EMPTY, adjoints: Vec::new() }
    }
}

/// Records `function` at `x` and sweeps back. Writes the gradient to `gradient` if there is one,
/// and H times each direction to `products`. Returns f(x), or `None` past `limit` bytes of edges.
pub(crate) fn differentiate<const D: usize, const CAREFUL: bool>(
    function: &dyn Fn(&[Dual<Taped<D, CAREFUL>, D>]) -> Dual<Taped<D, CAREFUL>, D>,
    limit: usize,
    x: &[f64],
    directions: [&[f64]; D],
    gradient: Option<&mut [f64]>,
    products: [&mut [f64]; D],
) -> Option<f64>
where
    Directions<D>: Site<D>,
{
    let mut buffers = Scratch::<Buffers<D, CAREFUL>>::take();
    let Buffers { inputs, record, adjoints } = &mut *buffers;

    let first = record.restart(Evaluation::begin(), x.len(), limit)?;
    inputs.clear();
    inputs.extend(x.iter().enumerate().map(|(i, &value)| Dual {
        value,
        tangent: each(|d| directions[d][i]),
        slopes: Taped::node(first + i as u64),
    }));
    let result = {
        let _recording = Recording::start(record);
        function(inputs)
    };
    if record.is_full() {
        *record = Record::EMPTY;
        return None;
    }

    adjoints.clear();
    adjoints.resize(record.nodes(), Weight::ZERO);
    if !result.slopes.is_zero() {
        adjoints[record.index(result.slopes.id) as usize] = result.slopes.factor;
    }
    sweep::sweep(record, adjoints);
    record.products.clear();

    for (g, adjoint) in gradient.into_iter().flatten().zip(&*adjoints) {
        *g = adjoint.gradient[0];
    }
    for (d, product) in products.into_iter().enumerate() {
        for (out, adjoint) in product.iter_mut().zip(&*adjoints) {
            *out = adjoint.rates[d][0];
        }
    }
    Some(result.value)
}
