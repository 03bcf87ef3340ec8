//! Matrix products, factors and solves for any [`Scalar`], each differentiated as a whole.
//!
//! An operation keeps its operands and its factor, and its derivatives are matrix operations on
//! `f64`. So they take about as much memory as the matrices do, and run at the speed of a tuned
//! matrix product.
//!
//! ```
//! use drsom_ad::{dense, prelude::*};
//! use ndarray::array;
//!
//! // Twice a Gaussian's negative log-likelihood, by the entries of its covariance.
//! let f = objective!(|x| {
//!     let y = array![1.0, 2.0].mapv(T::from);
//!     match dense::Cholesky::new(&array![[x[0], x[1]], [x[1], x[2]]]) {
//!         Some(root) => y.dot(&root.solve(&y)) + root.ln_determinant(),
//!         None => T::from(f64::NAN),
//!     }
//! });
//! let mut g = [0.0; 3];
//! assert_eq!((f.gradient(&[1.0, 0.0, 1.0], &mut g), g), (5.0, [0.0, -4.0, -3.0]));
//! ```

mod small;

use crate::matrix::{
    ConstantMatrix, ConstantProduct, Derivatives, Elimination, Entries, Factor, LnDeterminant,
    MatrixProduct, MatrixRule, Root, Solve,
};
use crate::number::Carrier;
use crate::scalar::Scalar;
use ndarray::{Array1, Array2, ArrayRef, ArrayRef1, ArrayRef2, Dimension};
use std::fmt;
use std::sync::Arc;

/// Up to this many multiplications, a product is quickest entry by entry.
const SMALL_PRODUCT: usize = 1000;
/// The same for the rows of a matrix to factorise.
const SMALL_FACTOR: usize = 16;

/// The matrix product A B.
///
/// # Panics
/// If B does not have one row for each column of A.
#[track_caller]
pub fn product<T: Scalar>(a: &ArrayRef2<T>, b: &ArrayRef2<T>) -> Array2<T> {
    let sizes @ [m, _, n] = product_sizes(a.dim(), b.dim());
    if is_small(sizes) {
        return small::product(a, b);
    }
    let (a, b) = (operand(a), operand(b));
    let (rule, mut values) =
        (MatrixProduct { factors: [a.values, b.values], sizes }, vec![0.0; m * n]);
    rule.add([&rule.factors[0], &rule.factors[1]], &mut values);
    matrix_of(m, n, results(rule, &[&a.derivatives, &b.derivatives], &values))
}

impl ConstantMatrix {
    /// The product A B with a matrix of scalars.
    ///
    /// ```
    /// use drsom_ad::ConstantMatrix;
    /// use ndarray::array;
    ///
    /// let a = ConstantMatrix::from(array![[1.0, 2.0]]);
    /// assert_eq!(a.product(&array![[1.0, 0.0], [3.0, 4.0]]), array![[7.0, 8.0]]);
    /// ```
    ///
    /// # Panics
    /// If B does not have one row for each column of A.
    #[track_caller]
    pub fn product<T: Scalar>(&self, b: &ArrayRef2<T>) -> Array2<T> {
        let sizes @ [m, _, n] = product_sizes((self.nrows(), self.ncols()), b.dim());
        if n == 1 || is_small(sizes) {
            let columns: Vec<_> = (0..n).map(|j| self.dot(&b.column(j).to_vec())).collect();
            return Array2::from_shape_fn((m, n), |(i, j)| columns[j][i]);
        }
        let (b, rule, mut values) =
            (operand(b), ConstantProduct(self.clone(), n), vec![0.0; m * n]);
        rule.tangent(0, &b.values, &mut values);
        matrix_of(m, n, results(rule, &[&b.derivatives], &values))
    }
}

/// The x with A x = y, for any square A, by elimination with partial pivoting.
///
/// It is `None` if A is singular or not finite: if a pivot is zero, infinite or NaN.
///
/// ```
/// use ndarray::array;
///
/// let x = drsom_ad::dense::solve(&array![[0.0, 2.0], [1.0, 1.0]], &array![4.0, 3.0]);
/// assert_eq!(x, Some(array![1.0, 2.0]));
/// ```
///
/// # Panics
/// If A is not square, or y does not have one entry for each row.
#[track_caller]
pub fn solve<T: Scalar>(a: &ArrayRef2<T>, y: &ArrayRef1<T>) -> Option<Array1<T>> {
    let size = square_size(a.dim());
    assert_right_side(size, y.len());
    if size <= SMALL_FACTOR {
        return small::solve(a.iter().copied().collect(), y.to_vec()).map(Array1::from);
    }
    let a = operand(a);
    let factor = Elimination::new(matrix_of(size, size, a.values))?;
    Some(solved(Arc::new(factor), &a.derivatives, y))
}

/// The Cholesky factorisation of a symmetric positive definite matrix K.
#[derive(Clone)]
pub struct Cholesky<T: Scalar> {
    size: usize,
    form: Form<T>,
}

#[derive(Clone)]
enum Form<T: Scalar> {
    /// The rows of the lower factor, end to end.
    Small(Vec<T>),
    Whole(Arc<Root>, Derivatives<T::Carried>),
}

impl<T: Scalar> Cholesky<T> {
    /// `None` unless K is finite and positive definite. Only its lower triangle is read.
    ///
    /// # Panics
    /// If K is not square.
    #[track_caller]
    pub fn new(k: &ArrayRef2<T>) -> Option<Self> {
        let size = square_size(k.dim());
        if size <= SMALL_FACTOR {
            return Some(Self { size, form: Form::Small(small::cholesky(k)?) });
        }
        let k = k.as_standard_layout();
        let entries = T::as_carriers(k.as_slice().expect("stored row by row"));
        let rows: Vec<_> = (0..size).map(|i| &entries[i * size..][..=i]).collect();
        let Entries { values, derivatives } = Carrier::operand(&rows);
        Some(Self { size, form: Form::Whole(Arc::new(Root::new(&values, size)?), derivatives) })
    }

    /// K⁻¹y.
    ///
    /// # Panics
    /// If y does not have one entry for each row of K.
    #[track_caller]
    pub fn solve(&self, y: &ArrayRef1<T>) -> Array1<T> {
        assert_right_side(self.size, y.len());
        match &self.form {
            Form::Small(lower) => small::solve_by_root(lower, y.to_vec()).into(),
            Form::Whole(root, k) => solved(Arc::clone(root), k, y),
        }
    }

    /// ln det K.
    pub fn ln_determinant(&self) -> T {
        match &self.form {
            Form::Small(lower) => small::ln_determinant(lower, self.size),
            Form::Whole(root, k) => {
                results(LnDeterminant(Arc::clone(root)), &[k], &[root.ln_determinant()])[0]
            }
        }
    }
}

impl<T: Scalar> fmt::Debug for Cholesky<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cholesky").field("size", &self.size).finish_non_exhaustive()
    }
}

fn solved<T: Scalar>(
    factor: Arc<impl Factor>,
    matrix: &Derivatives<T::Carried>,
    y: &ArrayRef1<T>,
) -> Array1<T> {
    let Entries { mut values, derivatives } = operand(y);
    factor.solve(false, &mut values);
    results(Solve { factor, solution: values.clone() }, &[matrix, &derivatives], &values).into()
}

/// The entries, row by row.
fn operand<T: Scalar, D: Dimension>(array: &ArrayRef<T, D>) -> Entries<T::Carried> {
    match array.as_slice() {
        Some(entries) => Carrier::operand(&[T::as_carriers(entries)]),
        None => Carrier::operand(&[T::as_carriers(&array.iter().copied().collect::<Vec<T>>())]),
    }
}

fn results<T: Scalar>(
    rule: impl MatrixRule + 'static,
    operands: &[&Derivatives<T::Carried>],
    values: &[f64],
) -> Vec<T> {
    if operands.iter().all(|operand| operand.anchor.is_constant()) {
        return values.iter().map(|&value| T::from(value)).collect();
    }
    Carrier::results(Box::new(rule), operands, values).into_iter().map(T::from_carrier).collect()
}

fn matrix_of<T>(rows: usize, columns: usize, entries: Vec<T>) -> Array2<T> {
    Array2::from_shape_vec((rows, columns), entries).expect("as many entries as places")
}

fn is_small([m, k, n]: [usize; 3]) -> bool {
    m.saturating_mul(k).saturating_mul(n) <= SMALL_PRODUCT
}

#[track_caller]
fn product_sizes((m, k): (usize, usize), (rows, n): (usize, usize)) -> [usize; 3] {
    assert!(k == rows, "a {m} × {k} matrix cannot multiply a {rows} × {n} matrix");
    [m, k, n]
}

#[track_caller]
fn square_size((rows, columns): (usize, usize)) -> usize {
    assert!(rows == columns, "a {rows} × {columns} matrix is not square");
    rows
}

#[track_caller]
fn assert_right_side(size: usize, len: usize) {
    assert!(size == len, "a system of {size} equations cannot have a right side of length {len}");
}
