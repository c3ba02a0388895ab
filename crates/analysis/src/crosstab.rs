//! How many rows have each pair of levels of two columns.

use polyshare_exact::{Data, Decimal};
use polyshare_formats::{Frame, Preview, ReadError, Wanted};
use polyshare_plan::{InputSpec, Options, Plan};
use polyshare_text::{name_key, one_line};
use serde::{Deserialize, Serialize};

use crate::categories::{self, Levels};
use crate::input::Unsuited;
use crate::{
    Analysis, AnalysisError, AnswerKind, Audience, Category, Conclusion, Disclosure, Fact, File,
    InputKind, LevelCounts, Parts, PlainWords, PrivateInput, Probing, Reading, Row, Run, Scale,
    Schema, Source, Statistics, Terms, Turn, Value, Workforce, pooling,
};

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Crosstab {
    /// Whose levels are the rows, and whose the columns.
    pub columns: [String; 2],
    /// Levels that the host lists, so that no source publishes its own.
    pub levels: Vec<Category>,
    pub tables: u16,
}

struct Counts {
    levels: [Levels; 2],
    schema: Schema,
    rows: usize,
    cautions: Vec<String>,
    preview: Preview,
}

/// No table has more rows, so this says nothing of how many it has.
fn scale() -> Scale {
    Scale::of(0, &i64::from(u32::MAX).into())
}

fn size(terms: &Terms) -> [usize; 2] {
    [0, 1].map(|side| terms.categories[side].levels.len())
}

impl Analysis for Crosstab {
    fn check_settings(&self) -> Result<(), AnalysisError> {
        let [first, second] = self.columns.each_ref().map(|name| name_key(name));
        if first.is_empty() || second.is_empty() {
            return Err(AnalysisError::Incomplete("name the two columns to count by".into()));
        } else if first == second {
            return Err(AnalysisError::Settings("count by two different columns".into()));
        }
        categories::check_lists(&self.levels).and(pooling::check_tables(self.tables))
    }

    fn title(&self) -> String {
        one_line(&format!("Counts of {} by {}", self.columns[0], self.columns[1]))
    }

    fn formula(&self) -> String {
        pooling::total(self.tables.into()).to_string()
    }

    fn input_kind(&self) -> InputKind {
        InputKind::Table
    }

    fn other_columns(&self) -> Vec<&String> {
        self.columns.iter().collect()
    }

    fn reading(&self) -> Reading {
        Reading(
            ["crosstab".into()]
                .into_iter()
                .chain(self.columns.clone())
                .chain(categories::reading(&self.levels))
                .collect(),
        )
    }

    fn read(&self, mut file: File) -> Result<Box<dyn PrivateInput>, ReadError> {
        let wanted = Wanted {
            columns: self.columns.to_vec(),
            categories: categories::wanted(&self.columns, &self.levels),
            ..Wanted::default()
        };
        let frame = Frame::read(file.name, &mut file.contents, &file.options, wanted)?;
        let both = self
            .columns
            .each_ref()
            .map(|name| &frame.columns[frame.find(name).expect("it was required")]);
        let [first, second] = [0, 1].map(|side| {
            let labels =
                (0..frame.rows).map(|row| both[1 - side].label(row).and(both[side].label(row)));
            Levels::new(
                &self.columns[side],
                labels,
                categories::listed(&self.levels, &self.columns[side]),
                file.options.pool_rare,
            )
        });
        let blank =
            both.iter().filter(|column| column.is_blank()).map(|column| column.name.clone());
        let usable =
            (0..frame.rows).filter(|&row| both.iter().all(|column| column.has(row))).count();
        let schema =
            Schema { blank: blank.collect(), adds_no_row: usable == 0, ..Schema::default() };
        let levels = match first.and_then(|first| Ok([first, second?])) {
            Ok(levels) => levels,
            Err(fault) => {
                let is_unlisted = |name: &&String| categories::listed(&self.levels, name).is_none();
                return Ok(Box::new(Unsuited {
                    fault,
                    schema: schema.with_bare_categories(self.columns.iter()),
                    spec: scale().of_sums(""),
                    fixed_scale: Some(scale()),
                    unlisted: self.columns.iter().filter(is_unlisted).cloned().collect(),
                    preview: frame.preview,
                }));
            }
        };
        let rows = frame.rows;
        let schema = schema.with_levels(levels.iter());
        let cautions = categories::few_rows(usable, 0)
            .into_iter()
            .chain(categories::small_cells(&levels.each_ref(), 0..rows))
            .collect();
        Ok(Box::new(Counts { levels, schema, rows, cautions, preview: frame.preview }))
    }

    fn names_its_columns(&self) -> bool {
        true
    }

    fn workforce(&self) -> Workforce {
        Workforce::Sources
    }

    fn answer_kind(&self) -> AnswerKind {
        AnswerKind::Table
    }

    fn probing(&self) -> Probing {
        categories::probing(&self.levels)
    }

    fn agree_terms(&self, sources: &[Source]) -> Result<Terms, AnalysisError> {
        let pool = |name: &String| {
            let pooled =
                categories::pooled(name, sources.iter(), categories::listed(&self.levels, name))?;
            pooled.ok_or_else(|| AnalysisError::Inputs("no source gave its levels".into()))
        };
        Ok(Terms {
            categories: self.columns.iter().map(pool).collect::<Result<_, _>>()?,
            ..Terms::default()
        })
    }

    fn steps(
        &self,
        terms: &Terms,
        sources: &[Source],
        _: &Options,
    ) -> Result<Vec<Parts>, AnalysisError> {
        Ok(vec![pooling::parts(sources, size(terms).iter().product::<usize>() + 1)?])
    }

    fn in_plain_words(&self, terms: &Terms, _: &Plan) -> PlainWords {
        let [down, across] = &self.columns;
        PlainWords {
            asks: format!("a count of the rows for each combination of {down} and {across}"),
            opens: format!("each of those counts, however small, {}", pooling::added_up(terms)),
            cautions: Vec::new(),
        }
    }

    fn facts(&self, terms: &Terms) -> Vec<Fact> {
        categories::facts(&terms.categories).collect()
    }

    fn settings(&self) -> Vec<Fact> {
        categories::facts(&self.levels).collect()
    }

    fn disclosures(&self, plan: &Plan, audience: &Audience) -> Vec<Disclosure> {
        pooling::disclosures(
            "the count of each pair of levels, however small, and of the rows that lack one",
            plan,
            audience,
        )
    }

    fn conclude(&self, terms: &Terms, runs: &[Run]) -> Result<Conclusion, AnalysisError> {
        let opened = &runs[0].opened;
        let mut counts = (0..opened.rows())
            .map(|at| pooling::count(&opened.get(at, 0)))
            .collect::<Result<Vec<_>, _>>()?;
        let (left_out, [down, across]) =
            (counts.pop().unwrap_or(0), [0, 1].map(|side| &terms.categories[side].levels));
        let row = |(level, counts): (&String, &[u64])| Row {
            names: vec![level.clone()],
            values: counts.iter().copied().map(Value::count).collect(),
        };
        let mut table = Statistics {
            title: self.title(),
            header: [self.columns[0].clone()].into_iter().chain(across.clone()).collect(),
            label_columns: 1,
            rows: down.iter().zip(counts.chunks(across.len())).map(row).collect(),
            notes: categories::notes(&terms.categories).collect(),
            ..Statistics::default()
        };
        table.add_figure(
            "rows",
            "Rows",
            Value::count(counts.iter().map(|&count| u128::from(count)).sum::<u128>()),
        );
        table.add_figure(
            "rows_left_out",
            "Rows left out for missing values",
            Value::count(left_out),
        );
        Ok(table.into())
    }
}

impl PrivateInput for Counts {
    fn describe(&self, name: &str) -> Result<InputSpec, AnalysisError> {
        Ok(scale().of_sums(name))
    }

    fn fixed_scale(&self) -> Option<Scale> {
        Some(scale())
    }

    fn schema(&self) -> Schema {
        self.schema.clone()
    }

    fn levels(&self) -> Vec<LevelCounts> {
        self.levels.iter().filter_map(|levels| levels.counts(false)).collect()
    }

    fn cautions(&self) -> &[String] {
        &self.cautions
    }

    fn preview(&self) -> &Preview {
        &self.preview
    }

    fn matrices(&self, terms: &Terms, _: usize, _: Turn) -> Result<Vec<Data>, AnalysisError> {
        let places = [0, 1].map(|side| {
            Vec::from_iter(
                self.levels[side]
                    .found
                    .iter()
                    .map(|own| terms.categories[side].levels.iter().position(|level| level == own)),
            )
        });
        let [down, across] = size(terms);
        let mut counts = vec![0i64; down * across + 1];
        for row in 0..self.rows {
            let place = |side: usize| places[side][self.levels[side].code(row)?];
            counts
                [place(0).zip(place(1)).map_or(down * across, |(row, col)| row * across + col)] +=
                1;
        }
        Ok(pooling::shared(&Vec::from_iter(counts.into_iter().map(Decimal::from)), 0))
    }
}
