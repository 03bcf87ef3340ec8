//! Sums of one small term, repeated along the variables.

use crate::Instance;
use crate::sums::*;
use drsom_ad::prelude::*;

use super::scales;

/// Σ cos(yᵢ² − yᵢ₊₁/2), in scaled variables y.
pub fn cosine(n: usize, spread: f64) -> Instance {
    let s = scales(n, spread);
    let start = s.iter().map(|s| 1.0 / s).collect();
    let f = objective!(move |x| {
        let pairs = x.windows(2).zip(s.windows(2));
        pairs.map(|(x, s)| (s[0] * s[0] * x[0].powi(2) - 0.5 * s[1] * x[1]).cos()).sum::<T>()
    });
    Instance::new(start, f)
}

/// Cragg and Levy's function of four variables, in blocks that overlap by two.
pub fn cragglvy(n: usize) -> Instance {
    let f = objective!(|x| {
        let term = |w: &[T]| {
            let gap = w[2] - w[3];
            (w[0].exp() - w[1]).powi(4)
                + 100.0 * (w[1] - w[2]).powi(6)
                + (gap.tan() + gap).powi(4)
                + w[0].powi(8)
                + (w[3] - 1.0).powi(2)
        };
        x.windows(4).step_by(2).map(term).sum::<T>()
    });
    Instance::new(padded(n, &[1.0], 2.0), f)
}

/// (x₁ − 1)² + Σ (xᵢ − xᵢ₊₁)² + (xₙ − 1)², over 1 < i < n.
pub fn dixon3dq(n: usize) -> Instance {
    let f = objective!(move |x| {
        (x[0] - 1.0).powi(2)
            + squares(x[1..].windows(2).map(|w| w[0] - w[1]))
            + (x[n - 1] - 1.0).powi(2)
    });
    Instance::new(vec![-1.0; n], f)
}

/// Σ xᵢ² + 100xᵢ₊₁² + 100xᵢ₊₂².
pub fn dqdrtic(n: usize) -> Instance {
    let f = objective!(|x| x
        .windows(3)
        .map(|w| w[0].powi(2) + 100.0 * (w[1].powi(2) + w[2].powi(2)))
        .sum::<T>());
    Instance::new(vec![3.0; n], f)
}

/// Σ (xᵢ − i)⁴.
pub fn quartic(n: usize) -> Instance {
    let f = objective!(|x| numbered(x).map(|(i, x)| (x - i).powi(4)).sum::<T>());
    Instance::new(vec![2.0; n], f)
}

/// 16 + Σ (xᵢ − 2)⁴ + ((xᵢ − 2)xᵢ₊₁)² + (xᵢ₊₁ + 1)².
pub fn edensch(n: usize) -> Instance {
    let f = objective!(|x| {
        let term = |a: T, b: T| a.powi(4) + (a * b).powi(2) + (b + 1.0).powi(2);
        16.0 + x.windows(2).map(|w| term(w[0] - 2.0, w[1])).sum::<T>()
    });
    Instance::new(vec![8.0; n], f)
}

/// Σ (xᵢ² + xᵢ₊₁²)² − 4xᵢ + 3.
pub fn engval1(n: usize) -> Instance {
    let f = objective!(|x| x
        .windows(2)
        .map(|w| (w[0].powi(2) + w[1].powi(2)).powi(2) - 4.0 * w[0] + 3.0)
        .sum::<T>());
    Instance::new(vec![2.0; n], f)
}

/// Freudenstein and Roth's two equations, on each pair of neighbours.
pub fn freuroth(n: usize) -> Instance {
    let f = objective!(|x| {
        let term = |a: T, b: T| {
            (a - 13.0 + ((5.0 - b) * b - 2.0) * b).powi(2)
                + (a - 29.0 + ((b + 1.0) * b - 14.0) * b).powi(2)
        };
        x.windows(2).map(|w| term(w[0], w[1])).sum::<T>()
    });
    Instance::new(padded(n, &[0.5, -2.0], 0.0), f)
}

/// Σ sin²(20xᵢ) sin²(20xᵢ₊₁) + (xᵢ² + xᵢ₊₁²)/20.
pub fn genhumps(n: usize) -> Instance {
    let f = objective!(|x| {
        let parts: Vec<(T, T)> = x.iter().map(|&x| ((20.0 * x).sin().powi(2), x.powi(2))).collect();
        parts.windows(2).map(|w| w[0].0 * w[1].0 + 0.05 * (w[0].1 + w[1].1)).sum::<T>()
    });
    Instance::new(padded(n, &[-506.0], -506.2), f)
}

/// Beale's function on each pair, and 50(6x₂ᵢ − x₂ᵢ₊₁)² between pairs.
pub fn modbeale(n: usize) -> Instance {
    let f = objective!(|x| {
        let beale = |w: &[T]| {
            squares([(1, 1.5), (2, 2.25), (3, 2.625)].map(|(k, y)| w[0] * (1.0 - w[1].powi(k)) - y))
        };
        let links = x[1..].chunks_exact(2).map(|w| 6.0 * w[0] - w[1]);
        x.chunks_exact(2).map(beale).sum::<T>() + 50.0 * squares(links)
    });
    Instance::new(vec![1.0; n], f)
}

/// Powell's singular function on each block of four.
pub fn powellsg(n: usize) -> Instance {
    let f = objective!(|x| {
        let term = |w: &[T]| {
            (w[0] + 10.0 * w[1]).powi(2)
                + 5.0 * (w[2] - w[3]).powi(2)
                + (w[1] - 2.0 * w[2]).powi(4)
                + 10.0 * (w[0] - w[3]).powi(4)
        };
        x.chunks_exact(4).map(term).sum::<T>()
    });
    Instance::new(cycled(n, &[3.0, -1.0, 0.0, 1.0]), f)
}

/// −Σ 1/(1 + (a − b)²) + sin((πb + c)/2) + exp(−((a + c)/b − 2)²), over neighbours a, b, c.
pub fn schmvett(n: usize) -> Instance {
    #[expect(clippy::approx_constant, reason = "the definition rounds π")]
    const PI: f64 = 3.141593;
    let f = objective!(|x| {
        let term = |a: T, b: T, c: T| {
            (1.0 + (a - b).powi(2)).recip()
                + (0.5 * (PI * b + c)).sin()
                + (-((a + c) / b - 2.0).powi(2)).exp()
        };
        -x.windows(3).map(|w| term(w[0], w[1], w[2])).sum::<T>()
    });
    Instance::new(vec![0.5; n], f)
}

/// Σ (10/(n − 2) + xᵢ₊₂²)(2 − exp(−(xᵢ − xᵢ₊₁)²/(0.1 + xᵢ₊₂²))).
pub fn tointgss(n: usize) -> Instance {
    let floor = 10.0 / (n - 2) as f64;
    let f = objective!(move |x| {
        let term =
            |gap: T, width: T| (floor + width) * (2.0 - (-gap.powi(2) / (0.1 + width)).exp());
        x.windows(3).map(|w| term(w[0] - w[1], w[2].powi(2))).sum::<T>()
    });
    Instance::new(vec![3.0; n], f)
}

/// (x₁ − 1)² + Σ i(2xᵢ − xᵢ₋₁)².
pub fn tridia(n: usize) -> Instance {
    let f = objective!(move |x| {
        (x[0] - 1.0).powi(2)
            + (1..n).map(|i| (i + 1) as f64 * (2.0 * x[i] - x[i - 1]).powi(2)).sum::<T>()
    });
    Instance::new(vec![1.0; n], f)
}
