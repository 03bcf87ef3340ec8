//! Fits a sinusoid whose frequency is not known, from starts that fill a box.

use drsom::prelude::*;
use drsom::spread;
use std::f64::consts::PI;

fn wave<T: Scalar>([height, frequency, phase]: [T; 3], t: f64) -> T {
    height * (frequency * t + phase).sin()
}

fn main() -> Result<(), drsom::Error> {
    let truth = [2.0, 4.3, 1.0];
    let hum = |i: i32| 0.2 * f64::from(i * i).sin();
    let readings: Vec<_> = (0..80)
        .map(|i| (0.1 * f64::from(i), hum(i)))
        .map(|(t, e)| (t, wave(truth, t) + e))
        .collect();
    let misfit = squares!(&readings, |_| [0, 1, 2], |p, &(t, y)| [wave(p, t) - y]);

    let single = solve(&misfit, &[1.0, 1.0, 0.0])?;
    println!("One start ends at f = {:.1}, with the frequency {:.2}.\n", single.value, single.x[1]);

    // The bounds keep out the copies of each minimum that differ in sign or by a whole turn.
    let (lower, upper) = ([0.0, 0.1, -PI], [5.0, 10.0, PI]);
    let solver = Drsom::new().bounds(&lower, &upper);
    let found = solver.multistart(&misfit, spread(&lower, &upper, 64))?;
    println!("{found}\n\n{}", found.best());
    assert!((found.best().x[1] - truth[1]).abs() < 0.02);
    Ok(())
}
