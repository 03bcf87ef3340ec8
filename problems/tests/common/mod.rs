//! The digests of `data/digest.txt`, which says how they are made.

pub fn norm(u: &[f64]) -> f64 {
    u.iter().map(|u| u * u).sum::<f64>().sqrt()
}

pub fn table(n: usize, f: impl Fn(f64) -> f64) -> Vec<f64> {
    (1..=n).map(|i| f(i as f64)).collect()
}

pub fn digest(u: &[f64]) -> Vec<f64> {
    let projection = |k: f64| {
        let w = table(u.len(), |i| (k * i * i).sin());
        u.iter().zip(&w).map(|(u, w)| u * w).sum::<f64>() / norm(&w)
    };
    vec![norm(u), projection(1.0), projection(2.0)]
}

pub fn second_point(x0: &[f64]) -> Vec<f64> {
    let sines = table(x0.len(), f64::sin);
    x0.iter().zip(sines).map(|(x, sin)| x + 0.1 * sin * (1.0 + x.abs())).collect()
}
