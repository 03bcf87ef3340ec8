//! The certified parameters of each curve fit minimise its objective.

use drsom_problems::{Fit, fits, nist};
use nalgebra::{DMatrix, DVector};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// The Hessian is positive definite, Newton's step changes few digits, and the starts are worse.
fn assert_minimum(fit: &Fit) {
    let (x, n) = (&fit.certified, fit.certified.len());
    let mut g = DVector::zeros(n);
    let f = fit.objective.gradient(x, g.as_mut_slice());
    let mut hessian = vec![0.0; n * n];
    for (j, column) in hessian.chunks_exact_mut(n).enumerate() {
        let mut unit = vec![0.0; n];
        unit[j] = 1.0;
        fit.objective.hvp(x, &unit, column);
    }
    let factor = DMatrix::from_vec(n, n, hessian).cholesky();
    let step = factor.unwrap_or_else(|| panic!("{} is at a saddle", fit.name)).solve(&g);
    let digits = fit.digits((DVector::from_column_slice(x) - step).as_slice());
    assert!(digits >= 9.0, "{}: {digits} digits", fit.name);
    for start in &fit.starts {
        let value = fit.objective.value(start);
        assert!(start.len() == n && value.is_finite() && value > f, "{}", fit.name);
    }
}

#[test]
fn synthetic_fits_have_their_minimum_at_the_true_parameters() {
    let fits = fits::all();
    assert_eq!(fits.len(), 22);
    fits.iter().for_each(assert_minimum);
}

#[test]
fn digits_counts_the_worst_parameter() {
    let mut fit = fits::all().remove(0);
    fit.certified = vec![2.0, -1e-9];
    assert!((fit.digits(&[2.000_002, -1.001e-9]) - 3.0).abs() < 1e-9);
    assert_eq!(fit.digits(&[2.0, -1e-9]), 11.0);
    assert_eq!(fit.digits(&[200.0, -1e-9]), 0.0);
    assert_eq!(fit.digits(&[2.0, f64::NAN]), 0.0);
}

#[test]
fn a_missing_nist_file_is_named() {
    let error = nist::load(Path::new("no-such-folder")).err().unwrap();
    assert_eq!(error.kind(), io::ErrorKind::NotFound);
    assert!(error.to_string().contains("Gauss1.dat"), "{error}");
}

#[test]
#[ignore = "needs NIST's files in the folder DRSOM_NIST_DIR"]
fn nist_fits_have_their_certified_minimum() {
    let folder = PathBuf::from(env::var_os("DRSOM_NIST_DIR").expect("set DRSOM_NIST_DIR"));
    let fits = nist::load(&folder).unwrap();
    assert_eq!(fits.len(), 6);
    for fit in &fits {
        assert_minimum(fit);
        let text = fs::read_to_string(folder.join(format!("{}.dat", fit.name))).unwrap();
        let sum = text.lines().find_map(|line| line.strip_prefix("Residual Sum of Squares:"));
        let sum: f64 = sum.unwrap().trim().parse().unwrap();
        let ours = fit.objective.value(&fit.certified);
        assert!((ours - sum).abs() <= 1e-9 * sum, "{}: {ours}, not {sum}", fit.name);
    }
}
