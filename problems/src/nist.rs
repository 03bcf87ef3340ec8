//! Six of NIST's Statistical Reference Datasets for nonlinear regression, read from their files.

use crate::curve::Curve;
pub use crate::curve::Fit;
use std::path::Path;
use std::{fs, io};

/// The name, the model and the number of parameters.
const DATASETS: [(&str, Curve, usize); 6] = [
    ("Gauss1", Curve::Gauss, 8),
    ("Kirby2", Curve::Rational, 5),
    ("Lanczos3", Curve::Lanczos, 6),
    ("Misra1a", Curve::Misra1a, 2),
    ("Rat42", Curve::Rat42, 3),
    ("Thurber", Curve::Rational, 7),
];

/// Reads Gauss1, Kirby2, Lanczos3, Misra1a, Rat42 and Thurber from the `.dat` files in `folder`.
///
/// # Errors
/// If one of the six cannot be read, or is not in NIST's format. The message names the file.
pub fn load(folder: &Path) -> io::Result<Vec<Fit>> {
    let read = |&(name, model, parameters)| {
        let path = folder.join(format!("{name}.dat"));
        fs::read_to_string(&path)
            .and_then(|text| parse(&text, name, model, parameters))
            .map_err(|e| io::Error::new(e.kind(), format!("{}: {e}", path.display())))
    };
    DATASETS.iter().map(read).collect()
}

fn parse(text: &str, name: &'static str, model: Curve, parameters: usize) -> io::Result<Fit> {
    // Each row has two starts, the certified value and its standard deviation.
    let rows: Vec<[f64; 4]> = section(text, "Starting Values")?;
    if rows.len() != parameters {
        return Err(invalid(format!("expected {parameters} parameters, found {}", rows.len())));
    }
    let column = |k: usize| rows.iter().map(|row| row[k]).collect();
    let data = section(text, "Data")?.into_iter().map(|[y, t]| ([t, 0.0], y));
    Ok(Fit {
        name,
        starts: [column(0), column(1)],
        certified: column(2),
        objective: model.misfit(data.collect()),
    })
}

/// The rows at which the header points with `title (lines A to B)`.
fn section<const K: usize>(text: &str, title: &str) -> io::Result<Vec<[f64; K]>> {
    let span = |line: &str| {
        let rest = line.trim().strip_prefix(title)?.trim_start();
        let (first, last) = rest.strip_prefix("(lines")?.strip_suffix(')')?.split_once("to")?;
        Some(first.trim().parse::<usize>().ok()?.checked_sub(1)?..last.trim().parse().ok()?)
    };
    let span = text.lines().find_map(span).filter(|span| !span.is_empty());
    let span = span.ok_or_else(|| invalid(format!("the header gives no lines for {title:?}")))?;
    let lines: Vec<&str> = text.lines().collect();
    span.map(|i| {
        let row = lines.get(i).and_then(|line| numbers(line));
        row.ok_or_else(|| invalid(format!("expected {K} numbers on line {}", i + 1)))
    })
    .collect()
}

/// The numbers on a line, after any label such as `b1 =`.
fn numbers<const K: usize>(line: &str) -> Option<[f64; K]> {
    let fields = line.rsplit('=').next()?.split_whitespace();
    let finite = |field: &str| field.parse().ok().filter(|x: &f64| x.is_finite());
    fields.map(finite).collect::<Option<Vec<_>>>()?.try_into().ok()
}

fn invalid(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message)
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLE: &str = "Starting Values (lines 3 to 4)
        Data (lines 5 to  6)
        b1 = 1 2 3.0E+00 0.1
        b2 = 4 5 6.0E-01 0.1
        3E0 1E0
        4E0 2E0";

    fn sample(text: &str) -> io::Result<Fit> {
        parse(text, "sample", Curve::Misra1a, 2)
    }

    #[test]
    fn reads_starts_certified_values_and_data() {
        let fit = sample(&SAMPLE.replace('\n', "\r\n")).unwrap();
        assert_eq!(fit.starts, [[1.0, 4.0], [2.0, 5.0]]);
        assert_eq!(fit.certified, [3.0, 0.6]);
        assert_eq!(fit.objective.value(&[0.0, 1.0]), 25.0);
    }

    #[test]
    fn says_what_is_wrong_with_a_file() {
        for (from, to, message) in [
            ("Data", "Date", "no lines for \"Data\""),
            ("5 to  6", "5 to 7", "2 numbers on line 7"),
            ("4E0", "four", "2 numbers on line 6"),
            ("3 to 4", "3 to 3", "2 parameters, found 1"),
        ] {
            let error = sample(&SAMPLE.replace(from, to)).err().unwrap();
            assert!(error.to_string().contains(message), "{error}");
        }
    }
}
