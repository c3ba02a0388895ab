//! Parquet files whose columns are flat.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Once;

use parquet::basic::{ConvertedType, LogicalType, Repetition, TimeUnit};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::{Type, TypePtr};
use polyshare_exact::{BigInt, Decimal};
use polyshare_text::quoted_list;

use super::{Cells, MAX_COLUMNS, thrift};
use crate::bytes::{damaged, false_size};
use crate::error::ReadError;
use crate::output::Output;
use crate::sheets::most_unpacked;

/// A column that holds one value throughout takes a few bytes, however long it is.
const CELLS_ALWAYS_ALLOWED: u64 = 1 << 22;
const CELLS_PER_BYTE: u64 = 1 << 10;

thread_local!(static IS_READING: Cell<bool> = const { Cell::new(false) });

/// The `parquet` crate panics at some damaged files. Here that is a refusal, and prints nothing.
pub(crate) fn read(file: Vec<u8>, output: &mut Output) -> Result<(), ReadError> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !IS_READING.get() {
                usual(panic)
            }
        }));
    });
    IS_READING.set(true);
    let read = catch_unwind(AssertUnwindSafe(|| read_rows(file.into(), output)));
    IS_READING.set(false);
    read.unwrap_or_else(|_| Err(damaged()))
}

fn open(file: bytes::Bytes) -> Result<SerializedFileReader<bytes::Bytes>, ReadError> {
    thrift::check_footer(&file)?;
    let reader = SerializedFileReader::new(file.clone()).map_err(|_| damaged())?;
    let (mut budget, mut cells) = (most_unpacked(file.len()), 0u64);
    for group in reader.metadata().row_groups() {
        cells = cells.saturating_add(
            (group.num_rows() as u64).saturating_mul(group.num_columns().max(1) as u64),
        );
        for column in group.columns() {
            let (start, length) = column.byte_range();
            let chunk = file.get(start as usize..).and_then(|rest| rest.get(..length as usize));
            thrift::check_pages(chunk.ok_or_else(false_size)?, &mut budget)?;
        }
    }
    if cells > CELLS_ALWAYS_ALLOWED + CELLS_PER_BYTE * file.len() as u64 {
        Err(false_size())
    } else {
        Ok(reader)
    }
}

fn read_rows(file: bytes::Bytes, output: &mut Output) -> Result<(), ReadError> {
    let reader = open(file)?;
    let schema = reader.metadata().file_metadata().schema();
    let is_flat = |field: &TypePtr| {
        let info = field.get_basic_info();
        field.is_primitive()
            && info.repetition() != Repetition::REPEATED
            && info.converted_type() != ConvertedType::INTERVAL
    };
    let (flat, nested): (Vec<_>, Vec<_>) = schema.get_fields().iter().cloned().partition(is_flat);
    if flat.is_empty() || flat.len() > MAX_COLUMNS {
        return Err(ReadError::new(
            "this Parquet file has no plain columns, or too many",
            "Export its table as CSV",
        ));
    } else if !nested.is_empty() {
        output.notice(format!(
            "Left out {}: lists or records.",
            quoted_list(nested.iter().map(|field| field.name()))
        ));
    }
    // pandas puts an index that has no name last.
    let is_index = |field: &TypePtr| field.name().starts_with("__index_level_");
    let mut order = Vec::from_iter(0..flat.len());
    order.sort_by_key(|&at| !is_index(&flat[at]));
    let names = order.iter().map(|&at| if is_index(&flat[at]) { "" } else { flat[at].name() });
    let mut cells = Cells::new(names, output)?;
    let projection = Type::group_type_builder(schema.name())
        .with_fields(flat.clone())
        .build()
        .map_err(|_| damaged())?;
    for row in reader.get_row_iter(Some(projection)).map_err(|_| damaged())? {
        let row = row.map_err(|_| damaged())?;
        let fields: Vec<&Field> = row.get_column_iter().map(|(_, field)| field).collect();
        order.iter().try_for_each(|&at| cell(fields[at], &flat[at], &mut cells))?;
        cells.end_row()?;
    }
    cells.table.finish()
}

fn cell(field: &Field, column: &Type, cells: &mut Cells) -> Result<(), ReadError> {
    match (field, column.get_basic_info().logical_type_ref()) {
        (Field::Long(count), Some(LogicalType::Timestamp(timestamp))) => {
            let per_second = match timestamp.unit {
                TimeUnit::MILLIS => 1000,
                TimeUnit::MICROS => 1_000_000,
                TimeUnit::NANOS => 1_000_000_000,
            };
            cells.date(count.div_euclid(per_second) as f64)
        }
        (Field::Long(_), Some(LogicalType::Time(_)))
        | (Field::TimeMillis(_) | Field::TimeMicros(_), _) => cells.text(&field.to_string()),
        (Field::TimestampMillis(count), _) => cells.date(count.div_euclid(1000) as f64),
        (Field::TimestampMicros(count), _) => cells.date(count.div_euclid(1_000_000) as f64),
        (Field::Date(days), _) => cells.date(f64::from(*days) * 86_400.0),
        (Field::Bool(truth), _) => cells.number(u8::from(*truth)),
        (
            Field::Byte(_)
            | Field::Short(_)
            | Field::Int(_)
            | Field::Long(_)
            | Field::UByte(_)
            | Field::UShort(_)
            | Field::UInt(_)
            | Field::ULong(_),
            _,
        ) => cells.number(field),
        (Field::Float16(float), _) => cells.float(float.to_f32()),
        (Field::Float(float), _) => cells.float(*float),
        (Field::Double(float), _) => cells.float(*float),
        (Field::Decimal(decimal), _)
            if decimal.data().len() <= 64 && (0..=200).contains(&decimal.scale()) =>
        {
            cells.number(Decimal::new(
                BigInt::from_signed_bytes_be(decimal.data()),
                decimal.scale() as u32,
            ))
        }
        (Field::Str(text), _) => cells.text(text),
        (Field::Bytes(bytes), _) => cells.text(&super::decoded(bytes.data(), None)),
        (Field::Null, _) => cells.missing(),
        _ => Err(damaged()),
    }
}
