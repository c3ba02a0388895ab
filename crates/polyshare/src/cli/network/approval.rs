//! Puts a run to a source's user, and reads the answer.

use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use polyshare_plan::{InputSpec, Party};
use polyshare_room::{Agreement, Seal, View};
use polyshare_text::counted;

use super::narrator::{Narrator, one_line};

/// An answer that comes sooner after the job has changed was meant for the job before.
const READING_TIME: Duration = Duration::from_secs(2);

const QUESTION: &str = "Approve and share? Type yes or no:";

#[derive(Default)]
pub(super) struct Approval {
    shown: Option<Seal>,
    /// When the job last changed under a question that was still open.
    changed: Option<Instant>,
    answer: Option<Receiver<String>>,
}

impl Approval {
    /// Shows each proposal once, and gives its seal when the user has approved it.
    pub(super) fn seek(
        &mut self,
        view: &View,
        narrator: &Narrator,
        already_given: bool,
    ) -> Result<Option<Seal>> {
        let run = view.run.as_ref().filter(|run| run.needs_my_approval);
        let Some((run, seal)) = run.and_then(|run| Some((run, run.seal?))) else { return Ok(None) };
        if self.shown.replace(seal) != Some(seal) {
            self.changed = self.answer.is_some().then(Instant::now);
            if self.changed.is_some() {
                narrator.say("\nThe job has changed. Read it again.");
            }
            narrator.say(&describe(&run.agreement, seal));
            narrator.say(if already_given { "Approved by --yes." } else { QUESTION });
        }
        if already_given {
            return Ok(Some(seal));
        }
        let Ok(line) = self.answer.get_or_insert_with(read_line).try_recv() else {
            return Ok(None);
        };
        self.answer = None;
        let has_read = self.changed.take().is_none_or(|time| time.elapsed() >= READING_TIME);
        match line.trim().to_lowercase().as_str() {
            "y" | "yes" if has_read => return Ok(Some(seal)),
            "n" | "no" => bail!("you did not approve the job, so nothing was shared"),
            _ if line.is_empty() => bail!(
                "standard input ended without an approval, so nothing was shared; \
                 --yes approves without asking"
            ),
            _ if !has_read => narrator.say(&format!("That came as the job changed. {QUESTION}")),
            _ => narrator.say(QUESTION),
        }
        Ok(None)
    }
}

/// On its own thread, since the room must go on meanwhile. The line is empty at the input's end.
fn read_line() -> Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        let mut line = String::new();
        let _ = std::io::stdin().read_line(&mut line);
        let _ = sender.send(line);
    });
    receiver
}

/// All that the room learns of an input.
pub(super) fn figures(input: &InputSpec) -> String {
    let InputSpec { rows, cols, places, magnitude_bytes, .. } = input;
    let places = counted(*places as usize, "decimal place");
    format!("{rows}×{cols}, {places}, digits within {}", counted(*magnitude_bytes as usize, "byte"))
}

fn describe(agreement: &Agreement, seal: Seal) -> String {
    let plan = agreement.plan();
    let (job, options) = (plan.job(), &plan.job().options);
    let mut lines = vec![String::new(), "Before you share anything, check this job.".into()];
    let mut row = |label: &str, value: String| lines.push(format!("  {label:<10}{value}"));
    row("Formula", one_line(&job.formula));
    if let Some(model) = agreement.brief().model() {
        let terms = agreement.terms().join(", ");
        row("Model", one_line(&format!("{} on {terms}", model.target)));
    }
    let (scheme, k, t, mode) = (plan.sharing().scheme, options.k, options.t, options.mode);
    row("Scheme", format!("{scheme}, k = {k}, t = {t}, {mode} mode"));
    let arithmetic = match options.prime {
        Some(prime) => format!("modulo {prime}"),
        None => format!("exact, over {}", counted(plan.primes().len(), "prime")),
    };
    row("Numbers", arithmetic);
    for (index, input) in (0..).zip(&job.inputs) {
        let source = agreement.name_of(Party::Source(index));
        row("Input", format!("{} from {source}: {}", input.name, figures(input)));
    }
    row("Result", format!("goes to {} alone", agreement.name_of(Party::Master)));
    row("Workers", format!("{}, and {}", plan.workers(), counted(options.spares, "spare")));
    for seat in 0..plan.seats() as u16 {
        row("", format!("{:>2}. {}", seat + 1, agreement.name_of(Party::Worker(seat))));
    }
    row("Words", seal.to_string());
    row("", "Compare them aloud with the others. The approval covers this one run.".into());
    lines.push(String::new());
    lines.extend(agreement.warnings().iter().map(|warning| format!("  Warning: {warning}")));
    lines.extend(agreement.limits().iter().map(|limit| format!("  - {}", one_line(limit))));
    lines.push(String::new());
    lines.join("\n")
}
