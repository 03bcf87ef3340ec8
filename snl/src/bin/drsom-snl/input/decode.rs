//! From a file's bytes to text with plain line feeds.

use std::borrow::Cow;
use std::fs::File;
use std::io::{Read, stdin};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::memory;
use crate::message::note;

const MAX_GIBIBYTES: u64 = 2;

pub fn read(path: &Path, legacy: Option<&'static Encoding>) -> Result<String> {
    let bytes = read_bounded(path)?;
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        bail!("this is a workbook or an archive; save the sheet as CSV");
    }
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        bail!("this is UTF-32; save it as UTF-8");
    }
    // Text in a code page of several bytes a character is often valid UTF-8 by chance, but then
    // it hardly holds the East Asian characters that such a page is for.
    let is_meant = |page: &&'static Encoding| {
        !page.is_single_byte()
            && !String::from_utf8_lossy(&bytes).contains(|c| ('\u{3040}'..'\u{D7B0}').contains(&c))
            && page.decode_without_bom_handling_and_without_replacement(&bytes).is_some()
    };
    let unicode = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or_else(|| {
        unmarked_unicode(&bytes).filter(|&e| e != UTF_8 || legacy.filter(is_meant).is_none())
    });
    let encoding = match unicode.or(legacy) {
        Some(encoding) => encoding,
        None => guess_code_page(&bytes)?,
    };
    if let Some(page) = legacy.filter(|&page| page != encoding && !bytes.is_ascii()) {
        note(
            path,
            &format!("it is valid {}, so it was not read as {}", encoding.name(), page.name()),
        );
    }
    let (mut text, is_damaged) = match encoding.decode_with_bom_removal(&bytes) {
        // The usual file needs no copy.
        (Cow::Borrowed(all), _) if all.len() == bytes.len() => (String::from_utf8(bytes)?, false),
        (text, is_damaged) => (text.into_owned(), is_damaged),
    };
    if text.contains('\r') {
        text = text.replace("\r\n", "\n");
        text = text.replace('\r', "\n");
    }
    let line_of = |wanted: fn(char) -> bool| {
        text.lines().position(|line| line.contains(wanted)).map(|k| k + 1)
    };
    if text.contains('\0') {
        let line = line_of(|c| c == '\0').unwrap_or(1);
        bail!("line {line} holds binary data; expected CSV text");
    }
    if is_damaged {
        let line = line_of(|c| c == char::REPLACEMENT_CHARACTER).unwrap_or(1);
        bail!("line {line} is not valid {}", encoding.name());
    }
    if unicode.is_none() && legacy.is_none() {
        let line = line_of(|c| !c.is_ascii()).unwrap_or(1);
        let name = encoding.name();
        let advice = "if ids look wrong, name the code page with --encoding";
        note(path, &format!("line {line} is not UTF-8, so the file was read as {name}; {advice}"));
    }
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1A').len());
    Ok(text)
}

fn read_bounded(path: &Path) -> Result<Vec<u8>> {
    let check = |size: u64| {
        ensure!(
            size <= MAX_GIBIBYTES << 30,
            "the file is over the size limit of {MAX_GIBIBYTES} GiB"
        );
        // The text may have to be converted.
        memory::require(3.0 * size as f64, "reading it")
    };
    let (source, size): (Box<dyn Read>, u64) = if path == Path::new("-") {
        (Box::new(stdin()), 0)
    } else {
        let file = File::open(path).context("cannot open the file")?;
        let size = file.metadata()?.len();
        (Box::new(file), size)
    };
    check(size)?;
    // A pipe does not know its length.
    let limit = (MAX_GIBIBYTES << 30).min((memory::allowed() / 3.0) as u64);
    let mut bytes = Vec::with_capacity(size as usize);
    source.take(limit + 1).read_to_end(&mut bytes).context("cannot read the file")?;
    check(bytes.len() as u64).map(|()| bytes)
}

/// Digits and delimiters in UTF-16 have a zero in every other byte.
fn unmarked_unicode(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = &bytes[..bytes.len().min(4096)];
    let is_zero_at = |parity: usize| {
        4 * head.iter().skip(parity).step_by(2).filter(|&&b| b == 0).count() > head.len()
    };
    match (is_zero_at(0), is_zero_at(1)) {
        (false, true) => Some(UTF_16LE),
        (true, false) => Some(UTF_16BE),
        _ => str::from_utf8(bytes).is_ok().then_some(UTF_8),
    }
}

/// Ids are too short to tell one Latin code page from another, so the commonest is assumed.
/// Other scripts show as runs of high bytes, and can be recognised.
fn guess_code_page(bytes: &[u8]) -> Result<&'static Encoding> {
    let lines = || bytes.split(|&b| b == b'\n').zip(1..).filter(|(line, _)| !line.is_ascii());
    let (valid, invalid): (Vec<_>, Vec<_>) =
        lines().take(1000).partition(|(line, _)| str::from_utf8(line).is_ok());
    if valid.len() >= invalid.len() {
        let number =
            lines().find(|(line, _)| str::from_utf8(line).is_err()).map_or(1, |line| line.1);
        bail!(
            "line {number} is not UTF-8, though others are; mend it, or name the code page with --encoding"
        );
    }
    if !invalid.iter().any(|(line, _)| line.windows(4).any(|run| run.iter().all(|b| !b.is_ascii())))
    {
        return Ok(WINDOWS_1252);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&invalid.iter().map(|line| line.0).collect::<Vec<_>>().join(&b'\n'), true);
    Ok(detector.guess(None, Utf8Detection::Deny))
}
