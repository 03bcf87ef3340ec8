//! Unit vectors as ordinary variables.
//!
//! The largest entry k of each stretch follows the others: xₖ = ±√(1 − Σ xⱼ²), with the slopes
//! cⱼ = −xⱼ / xₖ. In those others f is an ordinary function, whose Hessian holds the sphere's
//! curvature. The follower's covariances are those of Σ cⱼ xⱼ.

use super::inverse::{Entries, Inverse};
use drsom_ad::__private::{Order, Structure, Sum};
use drsom_ad::{Loss, Manual, Objective, ObjectiveError, SecondOrder};
use ndarray::Array2;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

/// Terms that cancel to this share of their sizes count as a sum of 0.
const CANCELLED: f64 = 1e-5;

pub(super) struct Sphere {
    pub stretch: Range<usize>,
    pub follower: usize,
}

impl Sphere {
    pub(super) fn new(stretch: Range<usize>, x: &[f64]) -> Option<Self> {
        x.get(stretch.clone())?;
        let follower = stretch.clone().max_by(|&i, &j| x[i].abs().total_cmp(&x[j].abs()))?;
        Some(Self { stretch, follower })
    }

    /// (j, cⱼ) for the others.
    fn slopes(&self, x: &[f64]) -> impl Iterator<Item = (usize, f64)> {
        let others = self.stretch.clone().filter(|&j| j != self.follower);
        others.map(|j| (j, -x[j] / x[self.follower]))
    }

    /// Passes the follower's entry of a gradient on to the others.
    fn hand_over(&self, x: &[f64], g: &mut [f64]) {
        let own = std::mem::take(&mut g[self.follower]);
        self.slopes(x).for_each(|(j, c)| g[j] += c * own);
    }
}

/// f as a function of the variables that lead. The followers' entries of x are ignored.
pub(super) struct OnSpheres<'a> {
    objective: &'a dyn Objective,
    /// In order.
    spheres: &'a [Sphere],
    solution: &'a [f64],
    /// The whole gradient there.
    gradient: Vec<f64>,
    /// Whether products are differences of a gradient that the user wrote.
    takes_differences: bool,
}

impl<'a> OnSpheres<'a> {
    pub(super) fn new(
        objective: &'a dyn Objective,
        spheres: &'a [Sphere],
        x: &'a [f64],
        takes_differences: bool,
    ) -> Self {
        let mut gradient = vec![0.0; x.len()];
        objective.gradient(x, &mut gradient);
        Self { objective, spheres, solution: x, gradient, takes_differences }
    }

    /// The point on the spheres, if there is one.
    fn lift(&self, x: &[f64]) -> Option<Vec<f64>> {
        let mut lifted = x.to_vec();
        for sphere in self.spheres {
            if sphere.slopes(x).any(|(j, _)| x[j] != self.solution[j]) {
                let rest = 1.0 - sphere.slopes(x).map(|(j, _)| x[j] * x[j]).sum::<f64>();
                let size = (rest > 0.0).then(|| rest.sqrt())?;
                lifted[sphere.follower] = size.copysign(x[sphere.follower]);
            }
        }
        Some(lifted)
    }
}

impl Objective for OnSpheres<'_> {
    fn value(&self, x: &[f64]) -> f64 {
        self.lift(x).map_or(f64::NAN, |x| self.objective.value(&x))
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) -> f64 {
        g.fill(f64::NAN);
        let Some(x) = self.lift(x) else { return f64::NAN };
        let value = self.objective.gradient(&x, g);
        self.spheres.iter().for_each(|sphere| sphere.hand_over(&x, g));
        value
    }

    /// The second derivatives of xₖ are −(I + c cᵀ) / xₖ.
    fn hvp(&self, x: &[f64], v: &[f64], out: &mut [f64]) {
        if self.takes_differences {
            // Its own differences would leave the spheres.
            return Manual::new(|x, g| self.gradient(x, g)).hvp(x, v, out);
        }
        let Some(x) = self.lift(x) else { return out.fill(f64::NAN) };
        let (mut v, mut g) = (v.to_vec(), self.gradient.clone());
        if x != self.solution {
            self.objective.gradient(&x, &mut g);
        }
        for sphere in self.spheres {
            v[sphere.follower] = sphere.slopes(&x).map(|(j, c)| c * v[j]).sum();
        }
        self.objective.hvp(&x, &v, out);
        for sphere @ &Sphere { follower: k, .. } in self.spheres {
            sphere.hand_over(&x, out);
            sphere.slopes(&x).for_each(|(j, c)| out[j] -= g[k] / x[k] * (v[j] + c * v[k]));
        }
    }

    fn second_order(&self) -> SecondOrder {
        self.objective.second_order()
    }

    fn failure(&self) -> Option<ObjectiveError> {
        self.objective.failure()
    }

    fn structure<'a>(&'a self, found: &mut Structure<'a>) {
        self.objective.structure(found);
        let tangent = |sum| Box::new(Tangent { sum, spheres: self.spheres }) as Box<dyn Sum>;
        found.sums = std::mem::take(&mut found.sums).into_iter().map(tangent).collect();
    }
}

/// A sum whose terms list whole stretches, with their Jacobians by the variables that lead. Terms
/// that have no residuals show only their pattern, as a row of zeros.
struct Tangent<'a> {
    sum: Box<dyn Sum + 'a>,
    spheres: &'a [Sphere],
}

impl Tangent<'_> {
    fn sphere_of(&self, i: usize) -> Option<&Sphere> {
        let place = self.spheres.partition_point(|sphere| sphere.stretch.end <= i);
        self.spheres.get(place).filter(|sphere| sphere.stretch.contains(&i))
    }

    fn completed(&self, listed: &[usize]) -> Vec<usize> {
        let mut all = listed.to_vec();
        for i in listed.iter().filter_map(|&i| self.sphere_of(i)).flat_map(|s| s.stretch.clone()) {
            all.extend((!all.contains(&i)).then_some(i));
        }
        all
    }
}

impl Sum for Tangent<'_> {
    fn terms(&self) -> usize {
        self.sum.terms()
    }

    fn residuals(&self) -> Option<usize> {
        self.sum.residuals().or(Some(1))
    }

    fn variables(&self, terms: Range<usize>, visit: &mut dyn FnMut(&[usize])) {
        self.sum.variables(terms, &mut |listed| visit(&self.completed(listed)));
    }

    fn matrices(&self, x: &[f64], terms: Range<usize>, out: &mut [f64]) {
        out.fill(0.0);
        let (Some(height), mut len) = (self.sum.residuals(), 0) else { return };
        self.sum.variables(terms.clone(), &mut |listed| len += height * listed.len());
        let mut slopes = vec![0.0; len];
        self.sum.matrices(x, terms.clone(), &mut slopes);
        let (mut slopes, mut first) = (slopes.into_iter(), 0);
        self.sum.variables(terms, &mut |listed| {
            let all = self.completed(listed);
            for _ in 0..height {
                let row = &mut out[first..first + all.len()];
                first += all.len();
                for (place, (&i, slope)) in listed.iter().zip(&mut slopes).enumerate() {
                    let Some(sphere) = self.sphere_of(i).filter(|s| s.follower == i) else {
                        row[place] += slope;
                        continue;
                    };
                    let place = |j: usize| all.iter().position(|&i| i == j).expect("it is listed");
                    sphere.slopes(x).for_each(|(j, c)| row[place(j)] += c * slope);
                }
            }
        });
    }

    fn expand(&self, _: &[f64], _: Order, _: &mut [f64]) -> f64 {
        unreachable!("covariances are assembled from `matrices`")
    }

    fn expands_its_gradient(&self, _: &[f64]) -> bool {
        false
    }

    fn prepare(&self, x: &[f64]) {
        self.sum.prepare(x);
    }

    fn loss(&self) -> Option<(Loss, usize)> {
        self.sum.loss()
    }

    fn raw_residuals(&self, x: &[f64], terms: Range<usize>, out: &mut [f64]) {
        self.sum.raw_residuals(x, terms, out);
    }
}

/// An inverse with entries for the followers too.
struct Lifted {
    leaders: Arc<dyn Entries>,
    /// Each follower, as a combination of scaled variables.
    followers: HashMap<usize, Vec<(usize, f64)>>,
}

/// Adds the followers to `inverse`. `is_free` says which variables it was made on.
pub(super) fn add_followers(
    inverse: &mut Inverse,
    spheres: &[Sphere],
    x: &[f64],
    is_free: impl Fn(usize) -> bool,
) {
    let (mut followers, mut flat) = (HashMap::new(), Vec::new());
    for sphere in spheres {
        let parts: Vec<_> = sphere.slopes(x).map(|(j, c)| (j, c / inverse.norms[j])).collect();
        let loose = || parts.iter().filter(|(j, _)| inverse.flat.binary_search(j).is_ok());
        let moves = |z: &Vec<f64>| {
            let terms = || loose().map(|&(j, c)| c * z[j]);
            terms().sum::<f64>().abs() >= CANCELLED * terms().map(f64::abs).sum::<f64>()
                && loose().any(|&(j, _)| z[j] != 0.0)
        };
        if parts.iter().any(|&(j, _)| !is_free(j)) || inverse.null.iter().any(moves) {
            flat.push(sphere.follower);
        }
        inverse.norms[sphere.follower] = 1.0;
        followers.insert(sphere.follower, parts);
    }
    inverse.flat.extend(flat);
    if !followers.is_empty() {
        inverse.scaled = Arc::new(Lifted { leaders: inverse.scaled.clone(), followers });
    }
}

impl Entries for Lifted {
    fn diagonal(&self, variable: usize) -> f64 {
        match self.followers.contains_key(&variable) {
            true => self.block(&[variable])[[0, 0]].max(0.0),
            false => self.leaders.diagonal(variable),
        }
    }

    fn block(&self, variables: &[usize]) -> Array2<f64> {
        let (mut parts, mut spans) = (Vec::new(), Vec::new());
        for &i in variables {
            let first = parts.len();
            parts.extend_from_slice(self.followers.get(&i).map_or(&[(i, 1.0)], |parts| parts));
            spans.push(first..parts.len());
        }
        let block = self.leaders.block(&parts.iter().map(|part| part.0).collect::<Vec<_>>());
        Array2::from_shape_fn([variables.len(); 2], |(a, b)| {
            let pairs =
                spans[a.min(b)].clone().flat_map(|p| spans[a.max(b)].clone().map(move |q| (p, q)));
            pairs.map(|(p, q)| parts[p].1 * parts[q].1 * block[[p, q]]).sum()
        })
    }
}
