//! The derivatives that a pass wants, in terms of sweeps.

use super::algebra::{Algebra, Direct, Elementary};
use super::sweeps::{Numbers, Sweeps};
use super::trace::Trace;
use crate::structure::Order;
use crate::terms::loss::Loss;

/// What a pass wants of each term, after its value or its ‖r‖².
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Task {
    Gradient,
    /// H v.
    Product,
    /// H u, then H v.
    Pair,
    /// uᵀHu, uᵀHv and vᵀHv.
    Plane,
    /// That of its residuals, times √ρ′.
    Jacobian,
    Hessian,
    /// The gradient, then the lower triangle of the curvature.
    Expansion(Order),
}

impl Task {
    pub(crate) fn directions(self) -> usize {
        match self {
            Self::Gradient | Self::Jacobian | Self::Hessian | Self::Expansion(_) => 0,
            Self::Product => 1,
            Self::Pair | Self::Plane => 2,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Wanted {
    pub task: Task,
    pub is_squares: bool,
    pub has_loss: bool,
}

impl Wanted {
    /// About how many sweeps it takes.
    pub(super) fn sweeps(self, trace: &Trace) -> usize {
        match self.task {
            Task::Jacobian => 1 + trace.results.len().min(trace.variables),
            Task::Hessian | Task::Expansion(_) => 2 + 2 * trace.variables,
            task => 2 + 2 * task.directions(),
        }
    }
}

/// What a program gives, for the traced item itself, along its entries of the `directions`.
pub fn derive_directly(
    mut trace: Trace,
    goal: Wanted,
    loss: Option<Loss>,
    directions: &[f64],
) -> Vec<f64> {
    let mut inputs = std::mem::take(&mut trace.inputs);
    let first_direction = inputs.len();
    inputs.extend(directions);
    let found = derive(&trace, first_direction, goal, &mut Direct { inputs: &inputs, loss });
    found.into_iter().map(|number| number.unwrap_or(0.0)).collect()
}

/// The term or its ‖r‖², then what the goal asks for.
pub(super) fn derive<A: Algebra>(
    trace: &Trace,
    first_direction: usize,
    goal: Wanted,
    algebra: &mut A,
) -> Numbers<A> {
    let count = trace.variables;
    let direction = |d: usize| (0..count).map(move |k| first_direction + d * count + k);
    let directions: Vec<Numbers<A>> = (0..goal.task.directions())
        .map(|d| direction(d).map(|row| Some(algebra.input(row))).collect())
        .collect();
    let mut term = Term::new(trace, goal, algebra);
    let mut found = vec![term.value];
    match goal.task {
        Task::Jacobian => term.jacobian(&mut found),
        Task::Hessian => term.hessian(&mut found),
        Task::Gradient => found.extend(&term.adjoints()[..count]),
        Task::Expansion(order) => term.expansion(order, &mut found),
        Task::Product | Task::Pair => {
            let adjoints = term.adjoints();
            directions.iter().for_each(|v| found.extend(term.product(&adjoints, v)));
        }
        Task::Plane => {
            let (adjoints, u, v) = (term.adjoints(), &directions[0], &directions[1]);
            let (hu, hv) = (term.product(&adjoints, u), term.product(&adjoints, v));
            found
                .extend([(u, &hu), (v, &hu), (v, &hv)].map(|(a, b)| term.sweeps.algebra.dot(a, b)));
        }
    }
    found
}

/// A trace with its head: its one result, or ½ ρ(s) of the residuals' s = ‖r‖².
struct Term<'a, A: Algebra> {
    sweeps: Sweeps<'a, A>,
    trace: &'a Trace,
    goal: Wanted,
    results: Numbers<A>,
    /// The one result, or s.
    value: Option<A::Number>,
    one: Option<A::Number>,
}

impl<'a, A: Algebra> Term<'a, A> {
    fn new(trace: &'a Trace, goal: Wanted, algebra: &'a mut A) -> Self {
        let one = Some(algebra.literal(1.0));
        let sweeps = Sweeps::new(trace, algebra);
        let results = Self::of_results(trace, &sweeps.values);
        let value =
            if goal.is_squares { sweeps.algebra.dot(&results, &results) } else { results[0] };
        Self { sweeps, trace, goal, results, value, one }
    }

    fn of_results(trace: &Trace, numbers: &[Option<A::Number>]) -> Numbers<A> {
        trace.results.iter().map(|&node| numbers[node as usize]).collect()
    }

    /// ρ′ or ρ″.
    fn loss(&mut self, order: u8) -> Option<A::Number> {
        match self.goal.has_loss {
            true => self.value.map(|s| self.sweeps.algebra.call(Elementary::Loss(order), s)),
            false => self.one.filter(|_| order == 1),
        }
    }

    fn unit(len: usize, index: usize, entry: Option<A::Number>) -> Numbers<A> {
        (0..len).map(|i| entry.filter(|_| i == index)).collect()
    }

    fn adjoints(&mut self) -> Numbers<A> {
        if !self.goal.is_squares {
            return self.sweeps.adjoints(&[self.one], None);
        }
        let slope = self.loss(1);
        let seeds: Numbers<A> =
            self.results.iter().map(|&r| self.sweeps.algebra.times(r, slope)).collect();
        self.sweeps.adjoints(&seeds, None)
    }

    /// H v.
    fn product(&mut self, adjoints: &[Option<A::Number>], v: &[Option<A::Number>]) -> Numbers<A> {
        let tangents = self.sweeps.tangents(v);
        let mut seeds = Vec::new();
        if self.goal.is_squares {
            // The derivative of ρ′ r is ρ′ ṙ + 2 ρ″ (r · ṙ) r.
            let (slope, curvature) = (self.loss(1), self.loss(2));
            let (rates, algebra) =
                (Self::of_results(self.trace, &tangents), &mut *self.sweeps.algebra);
            let along = algebra.dot(&self.results, &rates);
            let twice = algebra.plus(along, along);
            let bend = algebra.times(curvature, twice);
            let seed = |(&r, rate)| algebra.dot(&[rate, r], &[slope, bend]);
            seeds.extend(self.results.iter().zip(rates).map(seed));
        }
        let mut product = self.sweeps.adjoints(&seeds, Some([adjoints, &tangents]));
        product.truncate(v.len());
        product
    }

    /// Only one triangle is read from the products, so a program computes no more.
    fn hessian(&mut self, found: &mut Numbers<A>) {
        let (count, adjoints, start) = (self.trace.variables, self.adjoints(), found.len());
        for row in 0..count {
            let product = self.product(&adjoints, &Self::unit(count, row, self.one));
            (0..row).for_each(|column| found.push(found[start + column * count + row]));
            found.extend(&product[row..]);
        }
    }

    fn expansion(&mut self, order: Order, found: &mut Numbers<A>) {
        let (count, adjoints) = (self.trace.variables, self.adjoints());
        found.extend(&adjoints[..count]);
        if order == Order::Exact {
            for row in 0..count {
                found.extend(&self.product(&adjoints, &Self::unit(count, row, self.one))[..=row]);
            }
            return;
        }
        let mut jacobian = Vec::new();
        self.jacobian(&mut jacobian);
        let column = |k: usize| jacobian.iter().skip(k).step_by(count).copied().collect();
        let columns: Vec<Numbers<A>> = (0..count).map(column).collect();
        for (row, a) in columns.iter().enumerate() {
            found.extend(columns[..=row].iter().map(|b| self.sweeps.algebra.dot(a, b)));
        }
    }

    /// By rows in reverse or by columns forwards, whichever are fewer.
    fn jacobian(&mut self, found: &mut Numbers<A>) {
        let (rows, columns) = (self.results.len(), self.trace.variables);
        let weight = match self.goal.has_loss {
            true => self.loss(1).map(|slope| self.sweeps.algebra.call(Elementary::Sqrt, slope)),
            false => self.one,
        };
        if rows <= columns {
            for row in 0..rows {
                found
                    .extend(&self.sweeps.adjoints(&Self::unit(rows, row, weight), None)[..columns]);
            }
            return;
        }
        let start = found.len();
        found.resize(start + rows * columns, None);
        for column in 0..columns {
            let tangents = self.sweeps.tangents(&Self::unit(columns, column, weight));
            for (row, &node) in self.trace.results.iter().enumerate() {
                found[start + row * columns + column] = tangents[node as usize];
            }
        }
    }
}
