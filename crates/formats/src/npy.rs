//! NumPy's `.npy`: a Python dictionary that describes an array, and then its bytes.

use std::io::{BufReader, Read};

use polyshare_exact::MAX_ENTRIES;

use crate::array::{Array, checked_shape, emit};
use crate::error::ReadError;
use crate::number::Number;
use crate::output::Output;
use crate::pause::pause;

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// Bytes that are read at a time.
const PIECE: usize = 1 << 16;

/// `head` holds the whole header, and `rest` follows it.
pub(crate) async fn read(
    head: &[u8],
    rest: &mut dyn Read,
    output: &mut Output<'_>,
) -> Result<(), ReadError> {
    let damaged = || ReadError::new("the header of this .npy file is damaged", "Save it again");
    let (header, data) = split(head).ok_or_else(damaged)?;
    let element = Element::parse(value_of(header, "descr").ok_or_else(damaged)?)?;
    let by_columns = match value_of(header, "fortran_order") {
        Some(value) if value.starts_with("True") => true,
        Some(value) if value.starts_with("False") => false,
        _ => return Err(damaged()),
    };
    let dimensions = value_of(header, "shape").and_then(dimensions).ok_or_else(damaged)?;
    let (rows, cols) = match dimensions[..] {
        [] => (1, 1),
        [length] => (length, 1),
        [rows, cols] => (rows, cols),
        _ => {
            let cause = format!("this array has {} dimensions", dimensions.len());
            return Err(ReadError::new(cause, "Reshape it to one or two"));
        }
    };
    let is_long =
        !by_columns && [rows, cols].iter().all(|side| (1..=MAX_ENTRIES as u128).contains(side));
    let (rows, cols) =
        if is_long { (rows as usize, cols as usize) } else { checked_shape(rows, cols)? };
    if !by_columns {
        output.sink.will_pause();
    }
    output.sink.expect(rows, cols)?;
    let (mut data, width) = (BufReader::new(data.chain(rest)), cols * element.size);
    let needed = rows as u64 * width as u64;
    let wrong_size = |held: u64| {
        let cause = format!(
            "the file claims a {rows}×{cols} matrix, which takes {needed} bytes, but holds {held}"
        );
        ReadError::new(cause, "Save or copy it again, with one array in the file")
    };
    // An array that is stored by columns is one piece. Nothing is allocated ahead of its bytes.
    let (mut bytes, mut held) = (Vec::new(), 0);
    let mut next = |bytes: &mut Vec<u8>, length: u64| {
        bytes.clear();
        held += (&mut data).take(length).read_to_end(bytes)? as u64;
        if held == needed {
            held += std::io::copy(&mut data, &mut std::io::sink())?;
        }
        if bytes.len() as u64 == length && held <= needed { Ok(()) } else { Err(wrong_size(held)) }
    };
    if dimensions.len() == 1 {
        output.notice("Read the one-dimensional array as a column.");
    }
    let entry =
        |bytes: &[u8], index: usize| element.read(&bytes[index * element.size..][..element.size]);
    if by_columns {
        next(&mut bytes, needed)?;
        return emit((rows, cols), output, |row, col| entry(&bytes, col * rows + row));
    }
    let (step, mut array, mut integers) = ((PIECE / width).max(1), None, Vec::new());
    for top in (0..rows).step_by(step) {
        next(&mut bytes, (step.min(rows - top) * width) as u64)?;
        let array = match &mut array {
            Some(array) => array,
            None => array.insert(Array::begin((rows, cols), output)?),
        };
        for (row, bytes) in (top..).zip(bytes.chunks(width)) {
            if !array.rows.contains(&row) {
                continue;
            } else if array.columns.len() == cols && element.read_integers(bytes, &mut integers) {
                output.integers(row + 1, &integers)?;
            } else {
                array.emit(row, output, |col| entry(bytes, col))?;
            }
            if output.sink.is_full() {
                pause().await;
            }
        }
    }
    Ok(())
}

fn split(bytes: &[u8]) -> Option<(&str, &[u8])> {
    let (length, rest) = match *bytes.get(MAGIC.len()..)? {
        [1, _, a, b, ref rest @ ..] => (u32::from_le_bytes([a, b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, ref rest @ ..] => (u32::from_le_bytes([a, b, c, d]), rest),
        _ => return None,
    };
    let (header, data) = rest.split_at_checked(length as usize)?;
    Some((std::str::from_utf8(header).ok()?, data))
}

/// The header from a key's value onwards.
fn value_of<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = header.split_once(key)?;
    Some(rest.strip_prefix(['\'', '"'])?.trim_start().strip_prefix(':')?.trim_start())
}

fn dimensions(value: &str) -> Option<Vec<u128>> {
    let (inside, _) = value.strip_prefix('(')?.split_once(')')?;
    let lengths = inside.split(',').map(str::trim).filter(|length| !length.is_empty());
    // Python 2 wrote `3L`.
    lengths.map(|length| length.trim_end_matches('L').parse().ok()).collect()
}

struct Element {
    kind: u8,
    size: usize,
    is_big_endian: bool,
}

impl Element {
    fn parse(value: &str) -> Result<Self, ReadError> {
        let code = value.strip_prefix(['\'', '"']).and_then(|rest| rest.split(['\'', '"']).next());
        let code = code.unwrap_or_default();
        let what = match *code.trim_start_matches(['<', '>', '|', '=']).as_bytes() {
            [kind @ b'b', size @ b'1']
            | [kind @ (b'i' | b'u'), size @ (b'1' | b'2' | b'4' | b'8')]
            | [kind @ b'f', size @ (b'2' | b'4' | b'8')] => {
                let size = usize::from(size - b'0');
                return Ok(Self { kind, size, is_big_endian: code.starts_with('>') });
            }
            [b'c', ..] => "complex numbers",
            [b'f', ..] => "extended-precision floats, whose layout depends on the machine",
            [b'O', ..] => "Python objects",
            [b'S' | b'U', ..] => "text",
            [b'M' | b'm', ..] => "dates or durations",
            _ => "records, or elements of an unknown type",
        };
        let remedy = "Convert it to an integer or float type with astype, or save it as CSV";
        Err(ReadError::new(format!("this array holds {what}"), remedy))
    }

    /// The quick way for the usual whole numbers; false for any other kind.
    fn read_integers(&self, bytes: &[u8], out: &mut Vec<i64>) -> bool {
        fn widen<const N: usize, T: Into<i64>>(
            bytes: &[u8],
            out: &mut Vec<i64>,
            read: impl Fn([u8; N]) -> T,
        ) {
            out.clear();
            out.extend(bytes.as_chunks().0.iter().map(|&element| read(element).into()));
        }
        match (self.kind, self.size, self.is_big_endian) {
            (b'i', 1, _) => widen(bytes, out, i8::from_le_bytes),
            (b'u', 1, _) => widen(bytes, out, u8::from_le_bytes),
            (b'i', 2, false) => widen(bytes, out, i16::from_le_bytes),
            (b'u', 2, false) => widen(bytes, out, u16::from_le_bytes),
            (b'i', 4, false) => widen(bytes, out, i32::from_le_bytes),
            (b'u', 4, false) => widen(bytes, out, u32::from_le_bytes),
            (b'i', 8, false) => widen(bytes, out, i64::from_le_bytes),
            _ => return false,
        }
        true
    }

    fn read(&self, bytes: &[u8]) -> Option<Number> {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        };
        let unused = 64 - 8 * self.size;
        match (self.kind, self.size) {
            (b'b', _) => Some(Number::whole((bits != 0).into())),
            (b'i', _) => Some(Number::whole((bits << unused) as i64 >> unused)),
            (b'u', _) => Some(Number::Short { units: bits.into(), exponent: 0 }),
            (_, 2) => shortest_half(bits as u16),
            (_, 4) => Number::of_float(f32::from_bits(bits as u32)),
            _ => Number::of_float(f64::from_bits(bits)),
        }
    }
}

/// The shortest decimal that rounds to a 16-bit float; of several, the nearest.
fn shortest_half(bits: u16) -> Option<Number> {
    let value = |bits: u16| match (bits >> 10, f64::from(bits & 0x3ff)) {
        (0, fraction) => fraction / f64::from(1 << 24),
        (power, fraction) => (1024.0 + fraction) * f64::from(1u32 << power) / f64::from(1 << 25),
    };
    let (sign, bits) = (if bits >> 15 == 1 { "-" } else { "" }, bits & 0x7fff);
    match bits {
        0 => return Some(Number::whole(0)),
        0x7c00.. => return None,
        _ => {}
    }
    let exact = value(bits);
    if exact.fract() == 0.0 {
        return Number::parse(&format!("{sign}{exact}"));
    }
    let (low, high) = ((value(bits - 1) + exact) / 2.0, (exact + value(bits + 1)) / 2.0);
    let rounds_back = |x: f64| (low < x && x < high) || (bits % 2 == 0 && (x == low || x == high));
    let found = (0..5).find_map(|places: usize| {
        let nearest = format!("{exact:.places$e}");
        let (digits, power) = nearest.split_once('e')?;
        let units: u32 = digits.replace('.', "").parse().ok()?;
        let power = power.parse::<i32>().ok()? - places as i32;
        // Above a power of two the gaps are wider, so the next decimal up may fit instead.
        let candidates = [units, units + 1].map(|units| format!("{units}e{power}"));
        candidates.into_iter().find(|text| text.parse().is_ok_and(rounds_back))
    });
    Number::parse(&format!("{sign}{}", found?))
}
