//! Reads a sparse Hessian from a few of its products, where the terms show only JᵀJ.
//!
//! One product gives all of several columns, if no two have a row in common. The longest columns go
//! first: once one is read, so is its row, which then keeps no others apart.

use super::matrix::Matrix;
use drsom_ad::Objective;
use std::cmp::Reverse;

/// Overwrites the free rows and columns of `matrix`. `variables` has the variable of each row.
pub(super) fn read_hessian(
    matrix: &mut Matrix,
    variables: &[usize],
    is_held: &[bool],
    objective: &dyn Objective,
    x: &[f64],
) {
    // For each column its rows, above the diagonal too, and where they are stored.
    let mut columns: Vec<Vec<(u32, u32)>> = vec![Vec::new(); x.len()];
    for (j, k) in (0..x.len()).flat_map(|j| matrix.column(j).map(move |k| (j, k))) {
        let i = matrix.row(k);
        columns[j].push((i as u32, k as u32));
        columns[i].extend((i != j).then_some((j as u32, k as u32)));
    }
    let mut is_read: Vec<bool> = variables.iter().map(|&i| is_held[i]).collect();
    let mut unread: Vec<usize> = (0..x.len()).filter(|&j| !is_read[j]).collect();
    unread.sort_by_key(|&j| Reverse(columns[j].len()));
    let mut product = vec![0.0; x.len()];
    while !unread.is_empty() {
        let rows = |j: usize| {
            columns[j].iter().map(|&(i, k)| (i as usize, k as usize)).filter(|&(i, _)| !is_read[i])
        };
        let (mut is_taken, mut v) = (vec![false; x.len()], vec![0.0; x.len()]);
        let take = |&mut j: &mut usize| {
            let fits = rows(j).all(|(i, _)| !is_taken[i]);
            rows(j).take_while(|_| fits).for_each(|(i, _)| is_taken[i] = true);
            fits
        };
        let chosen: Vec<usize> = unread.extract_if(.., take).collect();
        chosen.iter().for_each(|&j| v[variables[j]] = 1.0);
        objective.hvp(x, &v, &mut product);
        for (i, k) in chosen.iter().flat_map(|&j| rows(j)) {
            matrix.values[k] = product[variables[i]];
        }
        chosen.iter().for_each(|&j| is_read[j] = true);
    }
}
