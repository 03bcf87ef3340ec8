//! Run-time choice of vector instructions, and the vector loops that need it most.

#[cfg(target_arch = "x86_64")]
use std::sync::LazyLock;

/// Runs `work` compiled for AVX2 where the processor has it. Only inlined code benefits.
///
/// Rust never reorders or fuses arithmetic, so both builds give the same bits. Setting the
/// environment variable `DRSOM_PORTABLE` selects the portable one.
#[inline(always)]
pub fn vectorized<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = *AVX2 {
        return avx2.vectorize(work);
    }
    work()
}

/// Runs `work` with the widest vectors that the processor has, unless `DRSOM_PORTABLE` is set.
#[inline(always)]
pub(crate) fn widest<W: pulp::WithSimd>(work: W) -> W::Output {
    use pulp::Simd;
    #[cfg(target_arch = "x86_64")]
    match (*AVX512, *AVX2) {
        (Some(avx512), _) => return Simd::vectorize(avx512, work),
        (_, Some(avx2)) => return Simd::vectorize(avx2, work),
        _ => {}
    }
    pulp::Scalar128b.vectorize(work)
}

#[cfg(target_arch = "x86_64")]
static AVX512: LazyLock<Option<pulp::x86::V4>> =
    LazyLock::new(|| AVX2.and(pulp::x86::V4::try_new()));

#[cfg(target_arch = "x86_64")]
static AVX2: LazyLock<Option<pulp::x86::V3>> = LazyLock::new(|| {
    pulp::x86::V3::try_new().filter(|_| std::env::var_os("DRSOM_PORTABLE").is_none())
});

/// aᵀb, in sixteen running sums and then four, so that additions overlap.
#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let b = &b[..a.len()];
    let mut sums = [0.0; 4];
    let ((a_blocks, a), (b_blocks, b)) = (a.as_chunks::<16>(), b.as_chunks::<16>());
    if !a_blocks.is_empty() {
        let mut wide = [0.0; 16];
        for (a, b) in a_blocks.iter().zip(b_blocks) {
            for i in 0..16 {
                wide[i] += a[i] * b[i];
            }
        }
        for i in 0..4 {
            sums[i] = (wide[i] + wide[i + 4]) + (wide[i + 8] + wide[i + 12]);
        }
    }
    let ((a_blocks, a), (b_blocks, b)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for i in 0..4 {
            sums[i] += a[i] * b[i];
        }
    }
    let mut rest = 0.0;
    for (a, b) in a.iter().zip(b) {
        rest += a * b;
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3]) + rest
}

/// y += a x.
#[inline(always)]
pub fn axpy(a: f64, x: &[f64], y: &mut [f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += a * x;
    }
}

/// Starts to bring `values[index]` into the cache, on x86-64. Any index is harmless.
#[inline(always)]
pub fn prefetch<T>(values: &[T], index: usize) {
    let _address = values.as_ptr().wrapping_add(index);
    // SAFETY: a prefetch is a hint, which never faults and changes no memory, whatever the address;
    // and every x86-64 has SSE. It makes a widely scattered sum several times faster.
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code, unused_unsafe)]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast());
    }
}

/// No early exit, so that it runs in vector registers.
#[inline]
pub(crate) fn all_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |finite, v| finite & (v.abs() < f64::INFINITY))
}

/// `std::array::from_fn` for numbers, which unlike it is sure to be inlined.
#[inline(always)]
pub(crate) fn each<const N: usize>(entry: impl Fn(usize) -> f64) -> [f64; N] {
    let mut result = [0.0; N];
    let mut i = 0;
    while i < N {
        result[i] = entry(i);
        i += 1;
    }
    result
}
