//! Reads a triangle mesh from a Wavefront file. Its `vt` rows are the map to start from.

use super::surface::{Surface, Triangle};
use super::text::{Row, rows};

pub fn parse(text: &str) -> Result<Surface, String> {
    let (mut positions, mut flat, mut triangles) = (Vec::new(), Vec::new(), Vec::new());
    for mut row in rows(text) {
        match row.words.next() {
            Some("v") => positions.push(row.numbers::<3>()?),
            Some("vt") => flat.push(row.numbers::<2>()?),
            Some("f") => triangles.push(triangle(row, &positions, &flat)?),
            _ => {}
        }
    }
    if triangles.is_empty() {
        return Err("there is no f row, so no triangle".into());
    }
    Ok(Surface { triangles, start: flat.concat() })
}

fn triangle(row: Row, positions: &[[f64; 3]], flat: &[[f64; 2]]) -> Result<Triangle, String> {
    let words: Vec<&str> = row.words.clone().collect();
    if words.len() != 3 {
        return Err(row.error(format!("the face has {} corners, not 3", words.len())));
    }
    if flat.is_empty() {
        return Err(row.error("no vt row comes before this face, so there is no map to start from"));
    }
    // Indices count from 1, or back from the last row so far.
    let index = |word: &str, tag: &str, count: usize| {
        let index = word.parse::<isize>().ok().and_then(|i| match i {
            1.. => Some(i as usize - 1),
            _ => count.checked_add_signed(i),
        });
        let missing = || row.error(format!("{word:.40?} names none of the {count} {tag} rows"));
        index.filter(|&i| i < count).ok_or_else(missing)
    };
    let (mut corners, mut rest) = ([0; 3], [[0.0; 3]; 3]);
    for (k, word) in words.iter().enumerate() {
        let mut parts = word.split('/');
        let v = parts.next().unwrap_or_default();
        let vt = parts.next().filter(|vt| !vt.is_empty()).unwrap_or(v);
        rest[k] = positions[index(v, "v", positions.len())?];
        corners[k] = index(vt, "vt", flat.len())?;
    }
    let triangle = Triangle::new(corners, rest);
    if !triangle.area.is_normal() {
        return Err(row.error("the triangle has no area"));
    }
    if !triangle.energy(triangle.variables().map(|i| flat[i / 2][i % 2])).is_finite() {
        return Err(row.error("the vt rows flip or flatten this triangle"));
    }
    Ok(triangle)
}
