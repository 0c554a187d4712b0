//! Editors save YAML as UTF-8, UTF-16 or UTF-32, so bytes are decoded here before parsing.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::{MAX_BYTES, Place, Problem};

/// Reads one byte past the limit at most, so that an endless file is refused too.
pub(super) fn read_bounded(path: &Path, file: &Place) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|opened| opened.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| file.problem(format_args!("cannot read the file: {error}")))?;
    Ok(bytes)
}

pub(super) fn decode(bytes: &[u8], file: &Place) -> Result<String, Problem> {
    if bytes.len() > MAX_BYTES {
        let limit = MAX_BYTES >> 20;
        return Err(file.problem(format_args!(
            "the file is larger than the limit of {limit} MiB"
        )));
    }
    // Without a byte-order mark, YAML tells the encoding by the zero bytes of the first character.
    let (encoding, decoded) = match bytes {
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, _, ..] => ("UTF-32", utf32(bytes, u32::from_be_bytes)),
        [0xFF, 0xFE, 0, 0, ..] | [_, 0, 0, 0, ..] => ("UTF-32", utf32(bytes, u32::from_le_bytes)),
        [0xFE, 0xFF, ..] | [0, _, ..] => ("UTF-16", utf16(bytes, u16::from_be_bytes)),
        [0xFF, 0xFE, ..] | [_, 0, ..] => ("UTF-16", utf16(bytes, u16::from_le_bytes)),
        _ => ("UTF-8", utf8(bytes)),
    };
    let text = decoded.map_err(|ValidPrefix(start)| {
        line_after(&start, file).problem(format_args!(
            "this is not valid {encoding}; save the file as UTF-8"
        ))
    })?;
    // DOS tools end a file with Ctrl-Z.
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_end_matches('\u{1a}');
    // A parser may take NUL for the end, and drop the rest unseen.
    if let Some((start, _)) = text.split_once('\0') {
        return Err(
            line_after(start, file).problem("the file holds a NUL character, so it is not text")
        );
    }
    Ok(text.to_owned())
}

/// The text before the first invalid byte.
struct ValidPrefix(String);

fn line_after(start: &str, file: &Place) -> Place {
    file.at(start.matches('\n').count() + 1)
}

fn utf8(bytes: &[u8]) -> Result<String, ValidPrefix> {
    match bytes.utf8_chunks().next() {
        None => Ok(String::new()),
        Some(chunk) if chunk.invalid().is_empty() => Ok(chunk.valid().to_owned()),
        Some(chunk) => Err(ValidPrefix(chunk.valid().to_owned())),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, ValidPrefix> {
    let (units, rest) = bytes.as_chunks();
    let characters = char::decode_utf16(units.iter().copied().map(unit));
    collect_text(characters.map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String, ValidPrefix> {
    let (units, rest) = bytes.as_chunks();
    collect_text(units.iter().copied().map(unit).map(char::from_u32), rest)
}

fn collect_text(
    characters: impl Iterator<Item = Option<char>>,
    rest: &[u8],
) -> Result<String, ValidPrefix> {
    let mut text = String::new();
    // Bytes that are left over count as one invalid character.
    for character in characters.chain(rest.first().map(|_| None)) {
        match character {
            Some(character) => text.push(character),
            None => return Err(ValidPrefix(text)),
        }
    }
    Ok(text)
}
