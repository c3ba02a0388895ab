//! Delimited text: CSV, TSV and their relatives.
//!
//! The usual CSV readers take neither runs of spaces nor spaces before a quote, and do not report
//! the comments and empty lines that they pass over.

mod decode;
mod delimiter;
mod lines;
mod split;

pub(crate) use decode::decode;
pub(crate) use lines::Lines;

use crate::error::ReadError;
use crate::options::Delimiter;
use crate::output::Output;
use crate::pause::pause;
use crate::row::Row;
use crate::table::TableReader;
use split::{comment, split};

/// No name, label or note runs over more lines than this; a stray quote does.
const MAX_QUOTED_LINES: usize = 50;

pub(crate) async fn read(mut lines: Lines<'_>, output: &mut Output<'_>) -> Result<(), ReadError> {
    let options = output.options;
    output.sink.will_pause();
    lines.skip(options.skip_rows)?;
    let (first, ahead) = (lines.number() + 1, lines.peek()?);
    let declared = ahead.first().and_then(|line| delimiter::declared(line));
    let delimiter = match options.delimiter.or(declared) {
        None => delimiter::detect(ahead, options.decimal_mark)?,
        given => given,
    };
    (output.unit, output.account.detected.delimiter) = ("line", delimiter);
    let delimiter = delimiter.unwrap_or(Delimiter::Tab);
    let mut table = TableReader::new(output);
    let (mut line, mut row) = (String::new(), Row::default());
    while lines.append_next(&mut line)? {
        let number = lines.number();
        row.start(number);
        if let Some(text) =
            comment(&line).or((number == first).then_some(declared).flatten().map(|_| ""))
        {
            row.is_comment = true;
            split(text, delimiter, &mut row)?;
        } else {
            while !split(&line, delimiter, &mut row)? {
                line.push('\n');
                if lines.number() - number == MAX_QUOTED_LINES || !lines.append_next(&mut line)? {
                    let error = ReadError::new("a quote is never closed", "Close it or remove it");
                    return Err(error.on_line(number).in_column(row.width, None));
                }
                row.start(number);
            }
        }
        table.push(&mut row, lines.number())?;
        line.clear();
        if table.is_full() {
            pause().await;
        }
    }
    table.finish()
}
