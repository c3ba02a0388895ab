//! One page of HTML that records a finished run: the job, the roster, the words and the result.

use std::fmt::Write;

use polyshare_analysis::{Fact, Statistics};
use polyshare_text::one_line;

use crate::{Ended, Summary};

const VERSION: u32 = 1;
const STYLE: &str = "body{font:15px/1.45 system-ui,sans-serif;max-width:50rem;margin:2rem auto;padding:0 1rem}\
h1{font-size:1.4rem}h2{font-size:1.1rem}dl{display:grid;grid-template-columns:max-content 1fr;gap:.15rem 1rem}dt{font-weight:600}dd{margin:0}\
table{border-collapse:collapse;font-variant-numeric:tabular-nums;font-size:.85rem}td,th{padding:.15rem .5rem;border-bottom:1px solid #bbb;text-align:right}\
th{text-align:left}";

fn escaped(text: &str) -> String {
    one_line(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn page(result: &Statistics, job: &[Fact], remarks: &[String]) -> String {
    let title = escaped(&result.title);
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"polyshare-report\" content=\"{VERSION}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>\n<style>{STYLE}</style>\n\
         <h1>{title}</h1>\n<h2>Result</h2>\n<table>\n"
    );
    let rows = result.rows.iter().map(|row| (row.cells(), result.label_columns));
    for (row, names) in [(result.header.clone(), usize::MAX)].into_iter().chain(rows) {
        let cell = |(at, text): (usize, &String)| {
            format!("<{0}>{1}</{0}>", if at < names { "th" } else { "td" }, escaped(text))
        };
        _ = writeln!(page, "<tr>{}</tr>", String::from_iter(row.iter().enumerate().map(cell)));
    }
    let entry = |label: &str, text: &str| {
        format!("<dt>{}</dt><dd>{}</dd>\n", escaped(label), escaped(text))
    };
    let paragraphs = |texts: &[String]| {
        String::from_iter(texts.iter().map(|text| format!("<p>{}</p>\n", escaped(text))))
    };
    let figures = String::from_iter(
        result.figures.iter().map(|figure| entry(&figure.label, &figure.value.to_string())),
    );
    let job = String::from_iter(job.iter().map(|fact| entry(&fact.label, &fact.text)));
    _ = write!(
        page,
        "</table>\n<dl>\n{figures}</dl>\n{}<h2>Job and roster</h2>\n<dl>\n{job}</dl>\n{}</html>\n",
        paragraphs(&result.notes),
        paragraphs(remarks)
    );
    page
}

/// It holds nothing of this participant's own file, so it can be passed on with the result.
pub(super) fn of(ended: &Ended, result: Statistics) -> String {
    let Summary {
        title,
        formula,
        facts,
        options,
        scheme,
        checking,
        inputs,
        workers,
        receivers,
        warnings,
        ..
    } = ended.agreement.summary(&ended.left_out.lost);
    let fact = |label: &str, text: String| Fact { label: label.into(), text };
    let mut job = vec![fact("Formula", formula.unwrap_or_else(|| title.clone()))];
    job.extend(facts.iter().cloned());
    job.extend([
        fact("Sharing", format!("{scheme} scheme, k = {}, t = {}", options.k, options.t)),
        fact(
            "Sources",
            Vec::from_iter(
                inputs.iter().map(|input| format!("{} ({})", input.source, input.spec.name)),
            )
            .join(", "),
        ),
        fact("Workers", format!("{}. They were {checking}.", workers.join(", "))),
        fact("Opened to", receivers),
        fact("Words", ended.seal.map(|seal| seal.to_string()).unwrap_or_default()),
        fact("Made by", format!("polyshare {}", env!("CARGO_PKG_VERSION"))),
    ]);
    let shared = warnings
        .iter()
        .filter(|warning| !matches!(warning, crate::Warning::FewRows(_)))
        .map(ToString::to_string);
    page(
        &Statistics { title, ..result },
        &job,
        &Vec::from_iter(ended.remarks.iter().cloned().chain(ended.accusations()).chain(shared)),
    )
}

#[cfg(test)]
mod tests {
    use polyshare_analysis::{Figure, Row};

    use super::*;

    #[test]
    fn version_1_is_as_its_fixture_and_names_stay_text() {
        let result = Statistics {
            title: "Linear model y ~ <b>x</b>".into(),
            header: vec!["term".into(), "estimate".into()],
            label_columns: 1,
            rows: vec![Row { names: vec!["<script>&".into()], values: vec![1.5.into()] }],
            figures: vec![Figure { key: "rows".into(), label: "Rows".into(), value: 12.0.into() }],
            notes: vec!["A note.".into()],
            ..Statistics::default()
        };
        let page = page(
            &result,
            &[Fact { label: "Sources".into(), text: "<i>North</i> (S1)".into() }],
            &["A remark.".into()],
        );
        assert!(!page.contains("<script") && !page.contains("<b>") && !page.contains("<i>"));
        assert_eq!(page, include_str!("../../tests/fixtures/report-1.html"));
    }
}
