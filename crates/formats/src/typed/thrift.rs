//! Checks the sizes that a Parquet file claims, since the `parquet` crate allocates by them. Its
//! footer and the headers of its pages are in Thrift's compact encoding.

use crate::bytes::{Bytes, damaged, false_size};
use crate::error::ReadError;

const DEEPEST: usize = 12;
const STRUCT: u64 = 12;

fn varint(bytes: &mut Bytes) -> Result<u64, ReadError> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = bytes.unsigned(1)?;
        value |= (byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(damaged())
}

/// Passes over a value of this kind, and shows `see` each integer with the ids of the fields that
/// lead to it. A negative integer is shown as a huge one.
fn walk(
    bytes: &mut Bytes,
    kind: u64,
    path: &mut Vec<u64>,
    see: &mut dyn FnMut(&[u64], u64),
) -> Result<(), ReadError> {
    if path.len() > DEEPEST {
        return Err(damaged());
    }
    match kind {
        1 | 2 => {}
        3 => drop(bytes.take(1)?),
        4..=6 => {
            let zigzag = varint(bytes)?;
            see(path, (zigzag >> 1) ^ (zigzag & 1).wrapping_neg());
        }
        7 => drop(bytes.take(8)?),
        8 => drop(varint(bytes).and_then(|length| bytes.take(length))?),
        9 | 10 => {
            let head = bytes.unsigned(1)?;
            let count = if head >> 4 == 15 { varint(bytes)? } else { head >> 4 };
            // In a list, a boolean takes a byte. So each element takes at least one.
            let kind = if matches!(head & 15, 1 | 2) { 3 } else { head & 15 };
            path.push(0);
            (0..count).try_for_each(|_| walk(bytes, kind, path, see))?;
            path.pop();
        }
        STRUCT => {
            let mut id = 0u64;
            while let head @ 1.. = bytes.unsigned(1)? {
                id = if head >> 4 == 0 { varint(bytes)? >> 1 } else { id.wrapping_add(head >> 4) };
                path.push(id);
                walk(bytes, head & 15, path, see)?;
                path.pop();
            }
        }
        _ => return Err(damaged()),
    }
    Ok(())
}

pub(super) fn check_footer(file: &[u8]) -> Result<(), ReadError> {
    let (rest, tail) = file
        .split_last_chunk::<8>()
        .filter(|(_, tail)| tail.ends_with(b"PAR1"))
        .ok_or_else(damaged)?;
    let length = Bytes::little_endian(tail).unsigned(4)? as usize;
    let footer = &rest[rest.len().checked_sub(length).ok_or_else(false_size)?..];
    let (mut children, mut groups) = (0u64, 0);
    walk(&mut Bytes::little_endian(footer), STRUCT, &mut Vec::new(), &mut |path, value| {
        if path == [2, 0, 5] {
            (children, groups) = (children.saturating_add(value), groups + usize::from(value > 0));
        }
    })?;
    // The schema is read by recursion.
    if children > length as u64 || groups > 200 { Err(false_size()) } else { Ok(()) }
}

/// Takes what the pages of a column unpack to from `budget`.
pub(super) fn check_pages(chunk: &[u8], budget: &mut u64) -> Result<(), ReadError> {
    let mut bytes = Bytes::little_endian(chunk);
    while !bytes.rest.is_empty() {
        let (mut unpacked, mut packed, mut words) = (0, 0, 0);
        walk(&mut bytes, STRUCT, &mut Vec::new(), &mut |path, value| match path {
            [2] => unpacked = value,
            [3] => packed = value,
            [7, 1] => words = value,
            _ => {}
        })?;
        bytes.take(packed)?;
        *budget =
            budget.checked_sub(unpacked).filter(|_| words <= unpacked).ok_or_else(false_size)?;
    }
    Ok(())
}
