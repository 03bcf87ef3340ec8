//! The classic problems against their known starting values and minima.

use drsom_problems::classic;

/// The name, the value at the start, a minimiser, and the value there.
type Known<'a> = (&'a str, f64, &'a [f64], f64);

#[test]
fn starts_and_minima_have_their_known_values() {
    let ln20 = 20_f64.ln();
    let rim = 1.0 - 0.02001_f64.sqrt();
    let nodes = [0.043153, 0.193091, 0.266329, 0.5, 0.5, 0.733671, 0.806909, 0.956847];
    #[rustfmt::skip]
    let known: [Known; 20] = [
        ("bard", 41.6817, &[0.08241056, 1.133036, 2.343695], 8.21487e-3),
        ("beale", 14.203125, &[3.0, 0.5], 0.0),
        ("biggs-exp6", 0.779070, &[1.0, 10.0, 1.0, 5.0, 4.0, 3.0], 0.0),
        ("box-3d", 1031.154, &[1.0, 10.0, 1.0], 0.0),
        ("brown-almost-linear", 273.248, &[1.0; 10], 0.0),
        ("brown-badly-scaled", 9.99998e11, &[1e6, 2e-6], 0.0),
        ("brown-dennis", 7926693.0, &[-11.59444, 13.20363, -0.4034395, 0.2367788], 85822.2),
        ("chebyquad", 0.0386177, &nodes, 3.51687e-3),
        ("cliff", 20_f64.exp() - 0.9991, &[3.0, 3.0 + ln20 / 20.0], (1.0 + ln20) / 20.0),
        ("cube", 749.0384, &[1.0, 1.0], 0.0),
        ("freudenstein-roth", 400.5, &[5.0, 4.0], 0.0),
        ("gaussian", 3.888107e-6, &[0.3989561, 1.0000191, 0.0], 1.12793e-8),
        ("gulf", 12.11071, &[50.0, 25.0, 1.5], 0.0),
        ("helical-valley", 2500.0, &[1.0, 0.0, 0.0], 0.0),
        ("jennrich-sampson", 4171.306, &[0.257825, 0.257825], 124.362),
        ("maratos", 48401.1, &[-1.000000125, 0.0], -1.0000000625),
        ("mexican-hat", 1475481.7048, &[rim, rim * rim], -0.04001),
        ("powell-badly-scaled", 1.135262, &[1.098159e-5, 9.106146], 0.0),
        ("rosenbrock", 24.2, &[1.0, 1.0], 0.0),
        ("rosenbrock-steep", 19360004.84, &[1.0, 1.0], 0.0),
    ];
    let problems = classic::all();
    assert_eq!(problems.len(), known.len());
    for (problem, (name, first, minimiser, least)) in problems.iter().zip(known) {
        assert_eq!((problem.name, problem.start.len()), (name, minimiser.len()));
        let slope_at = |x: &[f64], expected: f64| {
            let mut g = vec![0.0; x.len()];
            let f = problem.objective.gradient(x, &mut g);
            let tolerance = if expected == 0.0 { 1e-12 } else { 1e-5 * expected.abs() };
            assert!((f - expected).abs() <= tolerance, "{name}: {f}, not {expected}");
            g.iter().map(|g| g * g).sum::<f64>().sqrt()
        };
        let fall = slope_at(minimiser, least) / slope_at(&problem.start, first);
        assert!(fall < 1e-4, "{name}: the gradient falls only by {fall}");
    }
}
