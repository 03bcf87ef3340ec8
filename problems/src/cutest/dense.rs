//! Problems with dense Hessians. Most need only a few shared sums, and cost O(n).

use crate::Instance;
use crate::sums::*;
use drsom_ad::prelude::*;

/// Σ (xᵢ − (2/n) Σ xⱼ − 1)²: linear, of full rank, with as many equations as variables.
pub fn arglina(n: usize) -> Instance {
    let f = objective!(move |x| {
        let shift = 2.0 / n as f64 * total(x) + 1.0;
        squares(x.iter().map(|&x| x - shift))
    });
    Instance::new(vec![1.0; n], f)
}

/// Σ (i Σ j xⱼ − 1)²: linear, of rank one, with `margin` zero rows and columns on each side.
pub fn arglin_rank_one(n: usize, margin: usize) -> Instance {
    let f = objective!(move |x| {
        let s = numbered(&x[..n - margin]).skip(margin).map(|(j, x)| j * x).sum::<T>();
        squares((1..=n - 2 * margin).map(|i| i as f64 * s - 1.0)) + (2 * margin) as f64
    });
    Instance::new(vec![1.0; n], f)
}

/// Σ (Σ (cos xⱼ − 1) + i(cos xᵢ − 1 + sin xᵢ))².
pub fn argtrigls(n: usize) -> Instance {
    let f = objective!(|x| {
        let drops: Vec<T> = x.iter().map(|&x| x.cos() - 1.0).collect();
        let shared = total(&drops);
        squares(numbered(x).zip(&drops).map(|((i, x), &drop)| shared + i * (drop + x.sin())))
    });
    Instance::new(vec![1.0 / n as f64; n], f)
}

/// Σ (xᵢ + Σ xⱼ − n − 1)² over i < n, and (x₁⋯x₁₀ − 1)².
/// CUTEst's product has ten factors at every size.
pub fn brownal(n: usize) -> Instance {
    let f = objective!(move |x| {
        let shift = x.iter().map(|&x| x - 1.0).sum::<T>() - 1.0;
        let product = x[..10].iter().copied().product::<T>();
        squares(x[..n - 1].iter().map(|&x| x + shift)) + (product - 1.0).powi(2)
    });
    Instance::new(vec![0.5; n], f)
}

/// ½ xᵀHx + d‖x‖², where H is Hilbert's matrix.
pub fn hilbert(n: usize, d: f64) -> Instance {
    let h = table(2 * n, f64::recip);
    let f = objective!(move |x| (0..n)
        .map(|i| x[i] * (dot(&h[i..], &x[..i]) + (0.5 * h[2 * i] + d) * x[i]))
        .sum::<T>());
    Instance::new(vec![-3.0; n], f)
}

/// Σ v(sin⁵ ln v + cos⁵ ln v), over j ≠ i, with v² = xⱼ² + i/j.
fn mancino_sum<T: Scalar>(i: f64, squared: &[T]) -> T {
    let term = |(j, x2): (f64, T)| {
        let v = (x2 + i / j).sqrt();
        let (sin, cos) = v.ln().sin_cos();
        v * (sin.powi(5) + cos.powi(5))
    };
    numbered(squared).filter(|&(j, _)| j != i).map(term).sum()
}

/// Mancino's equations, 14n xᵢ + `mancino_sum` = (i − n/2)³, in least squares.
pub fn mancino(n: usize) -> Instance {
    let size = n as f64;
    let diagonal = 14.0 * size;
    let target = move |i: f64| (i - 0.5 * size).powi(3);
    let factor = -diagonal / (diagonal.powi(2) - 36.0 * (size - 1.0).powi(2));
    let origin = vec![0.0; n];
    let start = table(n, |i| factor * (mancino_sum(i, &origin) + target(i)));
    let f = objective!(move |x| {
        let squared: Vec<T> = x.iter().map(|&x| x.powi(2)).collect();
        squares(numbered(x).map(|(i, x)| diagonal * x + mancino_sum(i, &squared) - target(i)))
    });
    Instance::new(start, f)
}

/// 10⁻⁵ Σ (xᵢ − 1)² + (‖x‖² − ¼)².
pub fn penalty1(n: usize) -> Instance {
    let f = objective!(|x| 1e-5 * squares(x.iter().map(|&x| x - 1.0))
        + (squares(x.iter().copied()) - 0.25).powi(2));
    Instance::new(table(n, |i| i), f)
}

/// (x₁ − 0.2)² + 10⁻⁵ Σ ((eᵢ + eᵢ₋₁ − yᵢ)² + (eᵢ − exp(−0.1))²) + (Σ (n − j + 1)xⱼ² − 1)²,
/// with eᵢ = exp(xᵢ/10).
pub fn penalty2(n: usize) -> Instance {
    let y = table(n - 1, |i| (0.1 * (i + 1.0)).exp() + (0.1 * i).exp());
    let floor = (-0.1_f64).exp();
    let f = objective!(move |x| {
        let e: Vec<T> = x.iter().map(|&x| (0.1 * x).exp()).collect();
        let fit =
            e.windows(2).zip(&y).map(|(e, &y)| (e[0] + e[1] - y).powi(2) + (e[1] - floor).powi(2));
        let norm = numbered(x).map(|(j, x)| (n as f64 - j + 1.0) * x.powi(2)).sum::<T>();
        (x[0] - 0.2).powi(2) + 1e-5 * fit.sum::<T>() + (norm - 1.0).powi(2)
    });
    Instance::new(vec![0.5; n], f)
}

/// 10⁻³(1 + R exp xₙ + S exp xₙ₋₁ + RS) + (Σ (xᵢ² − n))², and Σ (xᵢ − 1)² over the first half.
pub fn penalty3(n: usize) -> Instance {
    let f = objective!(move |x| {
        let r = squares(x.windows(3).map(|w| w[0] + 2.0 * w[1] + 10.0 * w[2] - 1.0));
        let s = squares(x.windows(3).map(|w| 2.0 * w[0] + w[1] - 3.0));
        let excess = x.iter().map(|&x| x.powi(2) - n as f64).sum::<T>();
        1e-3 * (1.0 + r * x[n - 1].exp() + s * x[n - 2].exp() + r * s)
            + excess.powi(2)
            + squares(x[..n / 2].iter().map(|&x| x - 1.0))
    });
    Instance::new(cycled(n, &[1.0, -1.0]), f)
}

/// (Σ i xᵢ²)².
pub fn power(n: usize) -> Instance {
    let f = objective!(|x| numbered(x).map(|(i, x)| i * x.powi(2)).sum::<T>().powi(2));
    Instance::new(vec![1.0; n], f)
}

/// −ΣΣ (sin xᵢ sin xⱼ sin(xᵢ − xⱼ))².
pub fn sensors(n: usize) -> Instance {
    let f = objective!(|x| {
        // With a = sin² x and b = sin x cos x, each term is (aᵢbⱼ − aⱼbᵢ)²:
        // Lagrange's identity sums them.
        let parts = |(sin, cos): (T, T)| (sin.powi(2), sin * cos);
        let p: Vec<(T, T)> = x.iter().map(|&x| parts(x.sin_cos())).collect();
        let cross = p.iter().map(|&(a, b)| a * b).sum::<T>();
        2.0 * (cross.powi(2) - squares(p.iter().map(|p| p.0)) * squares(p.iter().map(|p| p.1)))
    });
    Instance::new(table(n, |i| i / n as f64), f)
}

/// Σ (xᵢ − 1)² + s² + s⁴, with s = Σ i(xᵢ − 1).
pub fn vardim(n: usize) -> Instance {
    let f = objective!(|x| {
        let s = numbered(x).map(|(i, x)| i * (x - 1.0)).sum::<T>();
        squares(x.iter().map(|&x| x - 1.0)) + s.powi(2) + s.powi(4)
    });
    Instance::new(table(n, |i| 1.0 - i / n as f64), f)
}

/// Fits a polynomial to p′ = p² + 1, p(0) = 0 at 29 points.
/// CUTEst squares only its first twelve terms.
pub fn watson(n: usize) -> Instance {
    let rows = |t: f64| (table(12, |j| t.powf(j - 1.0)), table(n - 1, |j| j * t.powf(j - 1.0)));
    let rows: Vec<_> = table(29, |i| i / 29.0).into_iter().map(rows).collect();
    let f = objective!(move |x| {
        let residuals =
            rows.iter().map(|(value, slope)| dot(slope, &x[1..]) - dot(value, x).powi(2) - 1.0);
        squares(residuals) + x[0].powi(2) + (x[1] - x[0].powi(2) - 1.0).powi(2)
    });
    Instance::new(vec![0.0; n], f)
}
