//! What users store must open in every later release. Never edit these texts; add new ones.

use crate::*;
use std::time::Duration;

#[test]
fn options_and_solutions_survive_a_round_trip() {
    let solver = Drsom::paper()
        .step_rule(StepRule::FixedRadius(f64::INFINITY))
        .history(true)
        .escape_saddles(true);
    assert_eq!(
        serde_json::from_str::<Drsom>(&serde_json::to_string(&solver).unwrap()).unwrap(),
        solver
    );
    let s = solver.solve(&valley(), &[0.0; 3]).unwrap();
    assert_eq!(serde_json::from_str::<Solution>(&serde_json::to_string(&s).unwrap()).unwrap(), s);
}

#[test]
fn options_stored_by_version_0_1_open() {
    let text = r#"{"method":"Paper","gradient_tolerance":1e-8,"max_iterations":50,"max_evaluations":99,
        "time_limit":{"secs":2,"nanos":0},"curvature":"Interpolation","step_rule":{"FixedRadius":0.5},
        "corrector":true,"escape_saddles":null,"history":true,"seed":7}"#;
    let limited = Drsom::paper().gradient_tolerance(1e-8).max_iterations(50).max_evaluations(99);
    let expected = limited.time_limit(Duration::from_secs(2)).curvature(Curvature::Interpolation);
    let expected =
        expected.step_rule(StepRule::FixedRadius(0.5)).corrector(true).history(true).seed(7);
    assert_eq!(serde_json::from_str::<Drsom>(text).unwrap(), expected);
    assert_eq!(serde_json::from_str::<Drsom>("{}").unwrap(), Drsom::new());
    assert!(serde_json::from_str::<Drsom>(r#"{"max_iteration":5}"#).is_err());
}

#[test]
fn a_solution_stored_by_version_0_1_opens() {
    let cost = r#""evaluations":{"values":1,"gradients":2,"hessian_products":3,"hyper_dual_directions":4},
        "elapsed":{"secs":0,"nanos":5}"#;
    let text = format!(
        r#"{{"x":[1.5],"value":2.0,"gradient_norm":0.5,"iterations":3,"status":"TimeLimit",{cost},
        "lowest_curvature":null,"failure":null,
        "history":[{{"iteration":0,"value":9.0,"gradient_norm":4.0,{cost}}}]}}"#
    );
    let s: Solution = serde_json::from_str(&text).unwrap();
    assert_eq!(
        (s.x, s.status, s.evaluations.total(), s.history[0].value),
        (vec![1.5], Status::TimeLimit, 10, 9.0)
    );
}

#[test]
fn numbers_that_are_not_finite_survive_a_round_trip() {
    let solver = Drsom::new().bounds(&[f64::NEG_INFINITY, 0.0], &[0.5, f64::INFINITY]).fixed([1]);
    let solver = solver.structure(Structure::Blocks).history(true);
    assert_eq!(
        serde_json::from_str::<Drsom>(&serde_json::to_string(&solver).unwrap()).unwrap(),
        solver
    );

    let mut s = solver.solve(&valley(), &[0.0, 4.0]).unwrap();
    (s.value, s.x[0], s.history[0].value) = (f64::NEG_INFINITY, f64::INFINITY, f64::INFINITY);
    let reopened = |s: &Solution| {
        serde_json::from_str::<Solution>(&serde_json::to_string(s).unwrap()).unwrap()
    };
    assert_eq!(reopened(&s), s);
    s.gradient_norm = f64::NAN;
    assert!(reopened(&s).gradient_norm.is_nan());
}

#[test]
fn a_solution_that_version_0_1_stored_with_nulls_opens() {
    let text = r#"{"x":[1.5],"value":null,"gradient_norm":null,"iterations":3,"status":"Unbounded",
        "evaluations":{"values":1,"gradients":2,"hessian_products":3,"hyper_dual_directions":4},
        "elapsed":{"secs":0,"nanos":5},"lowest_curvature":null,"failure":null,"history":[]}"#;
    let s: Solution = serde_json::from_str(text).unwrap();
    assert!(s.x == [1.5] && s.value.is_nan() && s.gradient_norm.is_nan() && s.fixed.is_empty());
}

#[test]
fn options_and_solutions_stored_with_bounds_open() {
    let text = r#"{"method":"Adaptive","gradient_tolerance":null,"max_iterations":20000,
        "max_evaluations":null,"time_limit":null,"curvature":"Auto","step_rule":null,"corrector":null,
        "escape_saddles":null,"history":false,"seed":0,"structure":"Factor",
        "bounds":{"lower":["-inf",0.0],"upper":[0.5,"inf"]},"fixed":[1]}"#;
    let bounded = Drsom::new().bounds(&[f64::NEG_INFINITY, 0.0], &[0.5, f64::INFINITY]).fixed([1]);
    assert_eq!(serde_json::from_str::<Drsom>(text).unwrap(), bounded.structure(Structure::Factor));

    let text = r#"{"x":[0.5,4.0,1.0],"value":2.0,"gradient_norm":0.0,"iterations":3,"status":"Converged",
        "evaluations":{"values":1,"gradients":2,"hessian_products":3,"hyper_dual_directions":4,
        "assemblies":5},"elapsed":{"secs":0,"nanos":5},"lowest_curvature":0.0,"failure":null,"history":[],
        "fixed":[1],"at_lower":[],"at_upper":[0],"undetermined":[2],
        "structure":{"factorisations":5,"block_diagonals":0,"reuses":1}}"#;
    let s: Solution = serde_json::from_str(text).unwrap();
    assert_eq!([s.fixed, s.at_upper, s.undetermined], [[1], [0], [2]]);
    assert_eq!((s.evaluations.assemblies, s.structure.factorisations), (5, 5));
}

#[test]
fn unit_vectors_and_a_diagnosis_survive_a_round_trip() {
    let solver = Drsom::new().unit_vectors([0..2, 2..4]);
    assert_eq!(
        serde_json::from_str::<Drsom>(&serde_json::to_string(&solver).unwrap()).unwrap(),
        solver
    );
    let wrong = Manual::new(|x, g| -valley().gradient(x, g));
    let s = solver.solve(&wrong, &[1.0; 4]).unwrap();
    assert!(s.diagnosis.is_some(), "{s}");
    assert_eq!(serde_json::from_str::<Solution>(&serde_json::to_string(&s).unwrap()).unwrap(), s);
}
