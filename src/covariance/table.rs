//! The table of results.

use super::estimate::{Estimate, Role};
use super::limits::Shrinkage;
use super::problem::Model;
use crate::solution::Status;
use std::fmt;

const MOST_ROWS: usize = 40;
/// Correlations are shown for up to this many estimated variables.
const MOST_CORRELATED: usize = 8;
/// The significant digits of a value whose error does not say how many it deserves.
const DIGITS: i32 = 7;

pub(super) fn write(f: &mut fmt::Formatter<'_>, of: &Estimate, names: &[String]) -> fmt::Result {
    let name = |i: usize| names.get(i).cloned().unwrap_or_else(|| format!("x[{i}]"));
    let n = of.x.len();
    let mut correlated: Vec<usize> = (0..n).filter(|&i| of.roles[i] == Role::Estimated).collect();
    if correlated.len() > MOST_CORRELATED || n > MOST_ROWS {
        correlated.clear();
    }
    let correlations = of.correlations(&correlated);
    let mut rows = vec![["variable", "value", "standard error"].map(String::from).to_vec()];
    let columns = &correlated[..correlated.len().saturating_sub(1)];
    rows[0].extend(columns.iter().map(|&i| format!("corr. {}", name(i))));
    for i in 0..n.min(MOST_ROWS) {
        let error = of.standard_error(i);
        let remark = match of.roles[i] {
            Role::Estimated => number(error, 3),
            Role::Undetermined => "undetermined".into(),
            Role::AtEdge => "at an edge of f".into(),
            Role::Fixed => "fixed".into(),
            Role::AtLower => "at lower bound".into(),
            Role::AtUpper => "at upper bound".into(),
        };
        // A value ends at the same place as its error's third digit.
        let digits = match of.x[i].is_normal() && error.is_normal() {
            true => (3 + decade(of.x[i]) - decade(error)).clamp(3, 16),
            false => DIGITS,
        };
        let mut row = vec![name(i), number(of.x[i], digits), remark];
        if let Ok(k) = correlated.binary_search(&i) {
            row.extend((0..k).map(|j| format!("{:.4}", correlations[[k, j]])));
        }
        rows.push(row);
    }
    write_aligned(f, &rows)?;
    if n > MOST_ROWS {
        write!(f, "\nand {} more", n - MOST_ROWS)?;
    }
    match (of.model, of.degrees_of_freedom) {
        (Model::Fit, Some(degrees)) if of.is_sandwich => {
            write!(f, "\nsandwich estimate under a loss, degrees of freedom {degrees}")?;
        }
        (Model::Fit, Some(degrees)) => {
            let deviation = number(of.variance_factor.sqrt(), 4);
            write!(f, "\nresidual standard deviation {deviation}, degrees of freedom {degrees}")?;
        }
        (_, Some(degrees)) => {
            write!(f, "\nchi-square {}, degrees of freedom {degrees}", number(2.0 * of.value, 4))?;
        }
        (_, None) => write!(f, "\nnegative log-likelihood {}", number(of.value, DIGITS))?,
    }
    let list = |variables: &[usize]| {
        let mut listed: Vec<String> = variables.iter().take(MOST_ROWS).map(|&i| name(i)).collect();
        listed.extend(
            (variables.len() > MOST_ROWS)
                .then(|| format!("and {} more", variables.len() - MOST_ROWS)),
        );
        listed.join(", ")
    };
    let (edges, flat): (Vec<usize>, Vec<usize>) =
        of.undetermined.iter().partition(|&&i| of.roles[i] == Role::AtEdge);
    if !flat.is_empty() {
        write!(f, "\nthe data do not fix {}", list(&flat))?;
    }
    if !edges.is_empty() {
        write!(
            f,
            "\nf has an edge or a cusp in {}, so its slopes give no error bar",
            list(&edges)
        )?;
    }
    if let Some(Shrinkage { bounded, variable, factor }) = &of.shrinkage {
        let error = factor * of.standard_error(*variable);
        write!(
            f,
            "\nwarning: the bound on {} is within the data's reach, and shrinks the other errors; \
             without it that of {} is {}",
            list(bounded),
            name(*variable),
            if error.is_finite() {
                format!("about {}", number(error, 2))
            } else {
                "infinite".into()
            }
        )?;
    }
    if of.status != Status::Converged {
        write!(f, "\nthese errors hold only at a minimum, and the run ended {:?}", of.status)?;
    }
    Ok(())
}

/// The first column to the left, and the others to the right.
fn write_aligned(f: &mut fmt::Formatter<'_>, rows: &[Vec<String>]) -> fmt::Result {
    let width = |k: usize| {
        rows.iter().filter_map(|row| row.get(k)).map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    for (i, row) in rows.iter().enumerate() {
        write!(f, "{}{:<2$}", if i == 0 { "" } else { "\n" }, row[0], width(0))?;
        (1..row.len()).try_for_each(|k| write!(f, "  {:>1$}", row[k], width(k)))?;
    }
    Ok(())
}

fn decade(v: f64) -> i32 {
    v.abs().log10().floor() as i32
}

/// `v` to so many significant digits, with an exponent unless it is of moderate size.
fn number(v: f64, digits: i32) -> String {
    if !v.is_normal() {
        format!("{}", if v.is_finite() { 0.0 } else { v })
    } else if (-4..digits.min(DIGITS)).contains(&decade(v)) {
        format!("{v:.*}", (digits - 1 - decade(v)) as usize)
    } else {
        format!("{v:.*e}", digits as usize - 1)
    }
}
