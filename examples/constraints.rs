//! Meets general constraints by an augmented Lagrangian around `solve`, on problem 71 of Hock and
//! Schittkowski: minimise `cost` for x in [1, 5]⁴, with `equality` = 0 and `inequality` ≥ 0.

use drsom::prelude::*;

const KNOWN_MINIMUM: f64 = 17.0140173;
const TOLERANCE: f64 = 1e-8;

fn cost<T: Scalar>(x: &[T]) -> T {
    x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]
}

fn equality<T: Scalar>(x: &[T]) -> T {
    x.iter().map(|&x| x * x).sum::<T>() - 40.0
}

fn inequality<T: Scalar>(x: &[T]) -> T {
    x.iter().product::<T>() - 25.0
}

/// The multipliers that x suggests. That of an inequality is never negative.
fn updated<T: Scalar>(x: &[T], [lambda, mu]: [f64; 2], penalty: f64) -> [T; 2] {
    [lambda - penalty * equality(x), (mu - penalty * inequality(x)).max(T::zero())]
}

fn main() -> Result<(), drsom::Error> {
    let solver = Drsom::new().bounds(&[1.0; 4], &[5.0; 4]);
    let (mut x, mut multipliers) = (vec![1.0, 5.0, 5.0, 1.0], [0.0; 2]);
    let (mut penalty, mut violation) = (10.0, f64::INFINITY);
    println!("        cost  violation  penalty");
    for _ in 0..30 {
        let lagrangian = objective!(|x| {
            let [lambda, mu] = updated(x, multipliers, penalty);
            cost(x) + (lambda * lambda + mu * mu) / (2.0 * penalty)
        });
        x = solver.solve(&lagrangian, &x)?.x;

        // The multipliers stop moving once x is feasible, and a slack inequality has none.
        let (next, before) = (updated(&x, multipliers, penalty), violation);
        violation = (next[0] - multipliers[0]).hypot(next[1] - multipliers[1]) / penalty;
        multipliers = next;
        println!("{:12.8}  {violation:9.1e}  {penalty:7}", cost(&x));
        if violation <= TOLERANCE {
            break;
        } else if violation > 0.25 * before {
            penalty *= 10.0;
        }
    }
    println!("x = {x:.7?}\nmultipliers = {multipliers:.7?}");
    assert!(violation <= TOLERANCE && (cost(&x) - KNOWN_MINIMUM).abs() < 1e-7);
    Ok(())
}
