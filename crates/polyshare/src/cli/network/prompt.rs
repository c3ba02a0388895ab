//! Asks a source's user for a yes or a no, while the room goes on.

use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use polyshare_room::Seal;

use super::narrator::Narrator;
use super::script::{Details, Refused, Told};

/// An answer that comes sooner after the question has changed was meant for the one before.
const READING_TIME: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Question {
    Approve(Seal),
    /// Whether to publish the figures from this reading of the files, counted from 1.
    Publish(u64),
}

impl Question {
    fn text(self) -> &'static str {
        match self {
            Self::Approve(_) => "Approve and share? Type yes or no:",
            Self::Publish(_) => "Publish these figures? Type yes or no:",
        }
    }
}

#[derive(Default)]
pub(super) struct Prompt {
    shown: Option<Question>,
    /// When the question last changed while it was still open.
    changed: Option<Instant>,
    answer: Option<Receiver<String>>,
}

impl Prompt {
    /// Shows each question once, after its `details`, and says whether the user has agreed by now.
    pub(super) fn ask(
        &mut self,
        question: Question,
        details: impl FnOnce() -> Details,
        narrator: &Narrator,
        already_given: bool,
    ) -> Result<bool> {
        let text = question.text();
        if let Some(script) = &narrator.script {
            // Each question has its own channel, so no answer can reach another.
            if self.shown.replace(question) != Some(question) {
                let (answer, answers) = mpsc::channel();
                self.answer = Some(answers);
                drop(script.send(Told::Question(details(), answer)));
            }
            return match self.answer.as_ref().and_then(|answers| answers.try_recv().ok()) {
                Some(word) if word != "yes" => Err(Refused.into()),
                word => Ok(word.is_some()),
            };
        }
        if self.shown.replace(question) != Some(question) {
            self.changed = self.answer.is_some().then(Instant::now);
            if self.changed.is_some() {
                narrator.say("\nThe job has changed. Read it again.");
            }
            narrator.say(&details().text);
            narrator.say(if already_given { "Approved by --yes." } else { text });
        }
        if already_given {
            return Ok(true);
        }
        let Ok(line) = self.answer.get_or_insert_with(read_line).try_recv() else {
            return Ok(false);
        };
        self.answer = None;
        let has_read = self.changed.take().is_none_or(|time| time.elapsed() >= READING_TIME);
        match line.trim().to_lowercase().as_str() {
            "y" | "yes" if has_read => return Ok(true),
            "n" | "no" => bail!(Refused),
            _ if line.is_empty() => bail!(
                "standard input ended without an approval, so nothing was shared; \
                 --yes approves without asking"
            ),
            _ if !has_read => narrator.say(&format!("That came as the job changed. {text}")),
            _ => narrator.say(text),
        }
        Ok(false)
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
