//! A run's summary, as a source's user reads it in a terminal.

use polyshare_analysis::Fact;
use polyshare_plan::{InputSpec, Options, Party};
use polyshare_room::{Agreement, InputSummary, Seal, Summary, Warning};
use polyshare_text::{byte_size, counted, one_line};

use super::script::Details;

/// All that the room learns of an input.
pub(super) fn figures(input: &InputSpec) -> String {
    let InputSpec { rows, cols, places, magnitude_bytes, .. } = input;
    let places = counted(*places as usize, "decimal place");
    format!("{rows}×{cols}, {places}, digits within {}", counted(*magnitude_bytes as usize, "byte"))
}

pub(super) fn row(label: &str, value: &str) -> String {
    format!("  {label:<10}{}", one_line(value))
}

/// The same, with its main facts apart for a script to judge.
pub(super) fn details(agreement: &Agreement, seal: Seal) -> Details {
    let Summary { title, options, inputs, workers, warnings, .. } = agreement.summary();
    let sources = Vec::from_iter(inputs.iter().map(|input| (&input.spec.name, input.source)));
    let facts = serde_json::json!({
        "job": title,
        "k": options.k,
        "t": options.t,
        "checked": options.check,
        "host": agreement.name_of(Party::Master),
        "result_to": options.result_to.name(),
        "sources": sources,
        "workers": workers,
        "words": seal.to_string(),
        "warnings": Vec::from_iter(warnings.iter().map(Warning::to_string)),
        "has_few_rows": agreement.has_few_rows(),
    });
    Details { text: describe(agreement.summary(), seal), approval: Some(facts.to_string()) }
}

pub(super) fn describe(summary: Summary, seal: Seal) -> String {
    let Summary {
        title,
        formula,
        facts,
        options,
        scheme,
        checking,
        primes,
        bytes,
        inputs,
        workers,
        result_shape,
        receivers,
        place,
        warnings,
        limits,
    } = summary;
    let Options {
        k,
        t,
        mode,
        scheme: _,
        row_blocks,
        spares,
        prime,
        check: _,
        whole_shares: _,
        public: _,
        result_to: _,
        receiving_inputs: _,
    } = options;
    let mut lines = vec![String::new(), "Before you share anything, check this job.".into()];
    lines.extend(formula.is_some().then(|| row("Job", &title)));
    lines.push(row("Formula", &formula.unwrap_or(title)));
    lines.extend(facts.iter().map(|Fact { label, text }| row(label, text)));
    let blocks = if *row_blocks > 1 { format!(", {row_blocks} row blocks") } else { String::new() };
    lines.push(row("Scheme", &format!("{scheme}, k = {k}, t = {t}{blocks}, {mode} mode")));
    let exact = || format!("exact, over {}", counted(primes, "prime"));
    lines.push(row("Numbers", &prime.map_or_else(exact, |prime| format!("modulo {prime}"))));
    lines.push(row("Traffic", &format!("{} of shares", byte_size(bytes))));
    for InputSummary { spec, source, reading_notes, values } in inputs {
        lines.push(row("Input", &format!("{} from {source}: {}", spec.name, figures(spec))));
        lines.extend(reading_notes.iter().map(|note| row("", note)));
        if let Some(values) = values {
            lines.push(row("", "It is public, and every worker computes with these numbers:"));
            lines.extend(values.lines().map(|line| row("", line)));
        }
    }
    let (rows, cols) = result_shape;
    lines.push(row("Result", &format!("goes to {receivers}")));
    lines.push(row("", &format!("It is {rows}×{cols}.")));
    lines.push(row(
        "Workers",
        &format!("{}, and {}", workers.len() - spares, counted(*spares, "spare")),
    ));
    lines
        .extend((1..).zip(workers).map(|(seat, name)| format!("{}{seat:>2}. {name}", row("", ""))));
    lines.push(row("They are", &checking));
    lines.push(row("Your part", &place.to_string()));
    lines.push(row("Words", &seal.to_string()));
    lines.push(row("", "Compare them aloud with the others. The approval covers this one run."));
    lines.push(String::new());
    lines.extend(warnings.iter().map(|warning| match warning {
        Warning::Plan(notice) => format!("  Warning: {}", notice.naming_option("--decimals")),
        other => format!("  Warning: {other}"),
    }));
    lines.extend(limits.iter().map(|limit| format!("  - {limit}")));
    lines.push(String::new());
    lines.join("\n")
}
