//! A table of statistics, with the figures and remarks that go with it.

use polyshare_exact::Decimal;
use polyshare_text::spreadsheet_cell;
use serde::ser::SerializeMap;
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Statistics {
    pub title: String,
    pub header: Vec<String>,
    /// So many of the first columns hold names, and the rest numbers.
    pub label_columns: usize,
    /// A number that does not exist is empty.
    pub rows: Vec<Vec<String>>,
    /// For a fit: each row's 95% confidence interval.
    pub intervals: Vec<Option<[f64; 2]>>,
    pub figures: Vec<Figure>,
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Figure {
    /// Its name in JSON.
    pub key: String,
    pub label: String,
    pub value: String,
}

/// The shortest digits that give the float back.
pub(crate) fn digits(value: f64) -> String {
    match value.abs() {
        size if !size.is_finite() => String::new(),
        0.0 => "0".into(),
        size if (1e-5..1e16).contains(&size) => value.to_string(),
        _ => format!("{value:e}"),
    }
}

pub(crate) fn ratio(top: &Decimal, bottom: &Decimal) -> Option<Decimal> {
    let places = top.places().max(bottom.places());
    Decimal::from_ratio(
        &top.units_at(places),
        &bottom.units_at(places),
        polyshare_plan::SOLVE_DIGITS,
    )
}

fn json_number(text: &str) -> Value {
    text.parse().unwrap_or(Value::Null)
}

/// An object that keeps its fields in order.
struct Object<'a, T>(Vec<(&'a str, T)>);

impl<T: Serialize> Serialize for Object<'_, T> {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        let mut map = to.serialize_map(Some(self.0.len()))?;
        self.0.iter().try_for_each(|(key, value)| map.serialize_entry(key, value))?;
        map.end()
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum Field<'a> {
    Plain(Value),
    Rows(Vec<Object<'a, Value>>),
}

impl Statistics {
    pub(crate) fn add_figure(&mut self, key: &str, label: &str, value: impl ToString) {
        self.figures.push(Figure {
            key: key.into(),
            label: label.into(),
            value: value.to_string(),
        });
    }

    pub fn to_csv(&self) -> String {
        let line = |cells: &[String], names: usize| {
            let cell = |(at, text): (usize, &String)| {
                // A level may be a negative number, which no spreadsheet runs.
                if at < names && text.parse::<Decimal>().is_err() {
                    spreadsheet_cell(text)
                } else {
                    text.clone()
                }
            };
            Vec::from_iter(cells.iter().enumerate().map(cell)).join(",") + "\n"
        };
        let rows = self.rows.iter().map(|row| line(row, self.label_columns));
        [line(&self.header, usize::MAX)].into_iter().chain(rows).collect()
    }

    pub fn to_json(&self) -> String {
        let row = |(at, cells): (usize, &Vec<String>)| {
            let value = |(col, text): (usize, &String)| {
                if col < self.label_columns { text.as_str().into() } else { json_number(text) }
            };
            let mut fields = Vec::from_iter(
                self.header.iter().map(String::as_str).zip(cells.iter().enumerate().map(value)),
            );
            if let Some(interval) = self.intervals.get(at) {
                fields.extend(
                    [("conf_low", 0), ("conf_high", 1)]
                        .map(|(key, end)| (key, interval.map(|ends| ends[end]).into())),
                );
            }
            Object(fields)
        };
        let mut fields = vec![("title", Field::Plain(self.title.as_str().into()))];
        fields.extend(
            self.figures
                .iter()
                .map(|figure| (&*figure.key, Field::Plain(json_number(&figure.value)))),
        );
        let table = if self.intervals.is_empty() { "table" } else { "terms" };
        fields.push((table, Field::Rows(self.rows.iter().enumerate().map(row).collect())));
        fields.push(("notes", Field::Plain(self.notes.clone().into())));
        serde_json::to_string_pretty(&Object(fields)).expect("its keys are strings") + "\n"
    }
}
