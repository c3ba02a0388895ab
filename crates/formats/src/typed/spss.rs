//! SPSS's `.sav` and `.zsav`.

use std::borrow::Cow;
use std::collections::HashMap;
use std::io::Read;

use encoding_rs::Encoding;
use flate2::bufread::ZlibDecoder;

use super::{Cells, MAX_COLUMNS, ValueLabels, announce_codes, chosen_encoding, decoded};
use crate::bytes::{Bytes, damaged, false_size};
use crate::error::ReadError;
use crate::output::Output;
use crate::sheets::most_unpacked;

/// From 14 October 1582, where SPSS's dates begin, to 1970.
const EPOCH_SECONDS: f64 = 141_428.0 * 86_400.0;
const DATE_FORMATS: [u64; 10] = [20, 22, 23, 24, 28, 29, 30, 38, 39, 41];

pub(crate) fn is_likely(head: &[u8]) -> bool {
    head.starts_with(b"$FL2") || head.starts_with(b"$FL3")
}

#[derive(Default)]
struct Variable<'a> {
    name: &'a [u8],
    is_text: bool,
    is_date: bool,
    /// An index into the dictionary's.
    labels: Option<usize>,
    /// The eight-byte fields that it takes in a row, and the first one's number from 1.
    fields: usize,
    first_field: u64,
    /// The codes that the file declares as missing: ranges of numbers, or the starts of texts.
    missing: Vec<[f64; 2]>,
    missing_texts: Vec<&'a [u8]>,
    /// It holds a later part of a text that is longer than 255 bytes.
    is_sequel: bool,
}

#[derive(Default)]
struct Dictionary<'a> {
    variables: Vec<Variable<'a>>,
    fields: u64,
    labels: Vec<ValueLabels<'a>>,
    long_names: HashMap<&'a [u8], &'a [u8]>,
    long_widths: HashMap<&'a [u8], &'a [u8]>,
    encoding: Option<&'static Encoding>,
}

fn pairs(text: &[u8]) -> HashMap<&[u8], &[u8]> {
    let pairs = text.split(|&byte| byte == b'\t');
    pairs
        .filter_map(|pair| memchr::memchr(b'=', pair).map(|at| (&pair[..at], &pair[at + 1..])))
        .collect()
}

impl<'a> Dictionary<'a> {
    fn read(bytes: &mut Bytes<'a>) -> Result<Self, ReadError> {
        let mut all = Self::default();
        loop {
            let (record, count) = (bytes.unsigned(4)?, bytes.signed(4)?);
            match (record, count as u32 as u64) {
                (2, _) => all.read_variable(count, bytes)?,
                (3, count) => {
                    let mut labels = ValueLabels::new();
                    for _ in 0..count {
                        let (code, length) = (bytes.unsigned(8)?, bytes.unsigned(1)?);
                        labels.insert(
                            code,
                            &bytes.take((length + 1).next_multiple_of(8) - 1)?[..length as usize],
                        );
                    }
                    all.labels.push(labels);
                }
                (4, users) => {
                    for _ in 0..users {
                        let found = bytes.unsigned(4).map(|field| {
                            all.variables.binary_search_by_key(&field, |known| known.first_field)
                        })?;
                        found.into_iter().for_each(|at| {
                            all.variables[at].labels = all.labels.len().checked_sub(1)
                        });
                    }
                }
                (6, lines) => drop(bytes.take(80 * lines)?),
                (7, kind) => {
                    let length = bytes.unsigned(4)? * bytes.unsigned(4)?;
                    match (kind, bytes.take(length)?) {
                        (13, text) => all.long_names = pairs(text),
                        (14, text) => all.long_widths = pairs(text),
                        (20, label) => all.encoding = Encoding::for_label(label),
                        _ => {}
                    }
                }
                (999, _) if (1..=MAX_COLUMNS).contains(&all.variables.len()) => break,
                _ => return Err(damaged()),
            }
        }
        let mut sequels = 0;
        for variable in &mut all.variables {
            variable.is_sequel = sequels > 0;
            let width = all
                .long_widths
                .get(variable.name)
                .and_then(|width| decoded(width, None).parse::<usize>().ok());
            sequels = if sequels > 0 {
                sequels - 1
            } else {
                width.map_or(0, |width| width.saturating_sub(1) / 252)
            };
            variable.name = all.long_names.get(variable.name).unwrap_or(&variable.name);
        }
        Ok(all)
    }

    /// A width of −1 continues the text before it.
    fn read_variable(&mut self, width: i64, bytes: &mut Bytes<'a>) -> Result<(), ReadError> {
        let (has_label, missing, format) =
            (bytes.unsigned(4)?, bytes.signed(4)?, bytes.unsigned(4)?);
        let (_, name) = (bytes.take(4)?, bytes.take(8)?.trim_ascii_end());
        if has_label != 0 {
            let length = bytes.unsigned(4)?;
            bytes.take(length.next_multiple_of(4))?;
        }
        let mut codes = bytes.part(8 * missing.unsigned_abs().min(3))?;
        self.fields += 1;
        if width < 0 {
            self.variables.last_mut().filter(|last| last.is_text).ok_or_else(damaged)?.fields += 1;
            return Ok(());
        }
        let is_date = DATE_FORMATS.contains(&(format >> 16 & 0xff));
        let mut variable = Variable {
            name,
            is_text: width > 0,
            is_date,
            fields: 1,
            first_field: self.fields,
            ..Variable::default()
        };
        variable.missing_texts = codes.rest.chunks(8).map(<[u8]>::trim_ascii_end).collect();
        if missing < -1 {
            variable.missing.push([codes.float()?, codes.float()?]);
        }
        variable.missing.extend(std::iter::from_fn(|| codes.float().ok()).map(|code| [code; 2]));
        self.variables.push(variable);
        Ok(())
    }
}

/// The eight-byte fields of the rows. Where they are packed, a block of eight codes stands for small
/// numbers and blanks, and is followed by the other fields.
struct Fields<'a> {
    bytes: Bytes<'a>,
    bias: Option<f64>,
    codes: &'a [u8],
}

impl Fields<'_> {
    fn next(&mut self) -> Option<[u8; 8]> {
        let Some(bias) = self.bias else { return self.bytes.take(8).ok()?.try_into().ok() };
        loop {
            if self.codes.is_empty() {
                self.codes = self.bytes.take(8).ok()?;
            }
            let number = match *self.codes.split_off_first()? {
                0 => continue,
                252 => return None,
                253 => return self.bytes.take(8).ok()?.try_into().ok(),
                254 => return Some([b' '; 8]),
                255 => f64::MIN,
                code => f64::from(code) - bias,
            };
            return Some(if self.bytes.is_big_endian {
                number.to_be_bytes()
            } else {
                number.to_le_bytes()
            });
        }
    }
}

/// A `.zsav` has its packed fields in zlib streams, one after another.
fn inflated(file: &[u8], mut bytes: Bytes) -> Result<Vec<u8>, ReadError> {
    let (_, end, _) = (bytes.take(8)?, bytes.unsigned(8)?, bytes.take(8)?);
    let mut streams = bytes.take(end.saturating_sub((file.len() - bytes.rest.len()) as u64))?;
    let (mut all, limit) = (Vec::new(), most_unpacked(file.len()));
    while !streams.is_empty() {
        let left = limit + 1 - all.len() as u64;
        ZlibDecoder::new(&mut streams).take(left).read_to_end(&mut all).map_err(|_| damaged())?;
        if all.len() as u64 > limit {
            return Err(false_size());
        }
    }
    Ok(all)
}

pub(crate) fn read(file: &[u8], output: &mut Output) -> Result<(), ReadError> {
    let mut bytes = Bytes::little_endian(file);
    bytes.take(64)?;
    bytes.is_big_endian = !matches!(bytes.unsigned(4)?, 2 | 3);
    let (_, packing, _) = (bytes.take(4)?, bytes.unsigned(4)?, bytes.take(4)?);
    let (rows, bias, _) = (u64::try_from(bytes.signed(4)?).ok(), bytes.float()?, bytes.take(84)?);
    let Dictionary { variables, fields, encoding, labels, .. } = Dictionary::read(&mut bytes)?;
    let data: Cow<[u8]> =
        if packing == 2 { inflated(file, bytes.clone())?.into() } else { bytes.rest.into() };
    if rows.unwrap_or(0).saturating_mul(fields) > data.len() as u64 {
        return Err(false_size());
    }
    let encoding = chosen_encoding(output).or(encoding);
    let shown = || variables.iter().filter(|variable| !variable.is_sequel);
    let names: Vec<_> = shown().map(|variable| decoded(variable.name, encoding)).collect();
    let labelled =
        shown().zip(&names).filter(|(variable, _)| variable.labels.is_some() && !variable.is_text);
    announce_codes(labelled.map(|(_, name)| &**name), output);
    let mut cells = Cells::new(names.iter().map(|name| &**name), output)?;
    let mut stream = Fields {
        bytes: Bytes { rest: &data, ..bytes },
        bias: (packing > 0).then_some(bias),
        codes: &[],
    };
    let mut row = Vec::new();
    for _ in 0..rows.unwrap_or(u64::MAX) {
        row.clear();
        row.extend(std::iter::from_fn(|| stream.next()).take(fields as usize).flatten());
        if row.is_empty() && rows.is_none() {
            break;
        }
        let mut row = Bytes { rest: &row, ..bytes };
        for variable in &variables {
            let mut field = row.part(8 * variable.fields as u64)?;
            if variable.is_sequel {
                continue;
            } else if variable.is_text {
                let is_missing = variable.missing_texts.contains(&field.rest.trim_ascii_end());
                cells.text(&decoded(if is_missing { &[] } else { field.rest }, encoding))?;
                continue;
            }
            match field.float()? {
                value
                    if value == f64::MIN
                        || variable
                            .missing
                            .iter()
                            .any(|&[low, high]| (low..=high).contains(&value)) =>
                {
                    cells.missing()
                }
                value if variable.is_date => cells.date(value - EPOCH_SECONDS),
                value => cells
                    .labelled(value, variable.labels.map(|at| &labels[at]), encoding)
                    .unwrap_or_else(|| cells.float(value)),
            }?;
        }
        cells.end_row()?;
    }
    cells.table.finish()
}
