//! A participant's own inputs: reading them, publishing their figures and approving their use.

use std::sync::Arc;

use anyhow::{Context, Result, bail};
use clap::{Args, value_parser};
use polyshare_analysis::{PrivateInput, Reading, Task, Terms};
use polyshare_exact::MAX_DIGITS;
use polyshare_room::{Closed, Engine, JobSpec, Published, View};

use super::approval::{describe, details, figures, row};
use super::prompt::{Prompt, Question};
use super::script::{Details, Read};
use super::visit::Visit;
use crate::cli::input::{FileOptions, Reader};
use crate::cli::options::Binding;

#[derive(Args, Clone, Copy, Default)]
pub(super) struct Consent {
    /// Approve one run without asking, whatever its formula, model and roster
    #[arg(long)]
    pub(super) yes: bool,
    /// Publish at least this many decimal places, to hide the true number
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    #[arg(value_parser = value_parser!(u32).range(0..=i64::from(MAX_DIGITS)))]
    publish_places: u32,
    /// Publish a bound of at least 256^N on the entries, to hide their true size
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    #[arg(value_parser = value_parser!(u32).range(0..=i64::from(MAX_DIGITS)))]
    publish_bytes: u32,
    /// Publish a matrix's column names, so that the result can have them
    #[arg(long)]
    pub(super) publish_names: bool,
    /// Leave, even with --yes, if your table has too few rows or a cell of fewer than five
    #[arg(long)]
    refuse_small: bool,
    /// In a room for statistics, bring a table without lending a worker too
    #[arg(long)]
    pub(super) no_worker: bool,
}

/// The user's files, and how to read them.
pub(super) struct Files {
    pub(super) inputs: Vec<Binding>,
    pub(super) options: FileOptions,
    pub(super) decimals: Option<u32>,
}

pub(super) struct Supply {
    names: Vec<String>,
    read: Arc<Read>,
    consent: Consent,
    memory_cap: Option<u64>,
    /// The settings that the files were last read under, and how often they have been read.
    read_as: Option<Reading>,
    readings: u64,
    /// Levels, and figures that a change by the host gave rise to. They wait for the user.
    held: Vec<Published>,
    prompt: Prompt,
}

impl Supply {
    /// Refuses what it can before anyone else is involved.
    pub(super) fn new(files: Files, consent: Consent, memory_cap: Option<u64>) -> Result<Self> {
        for (index, Binding { name, value }) in files.inputs.iter().enumerate() {
            if files.inputs[..index].iter().any(|earlier| earlier.name == *name) {
                bail!("{name} is given twice; give each input one file");
            } else if value != "-" {
                std::fs::metadata(value).with_context(|| format!("cannot read {value}"))?;
            } else if !consent.yes {
                bail!("standard input is needed for your approval; name a file, or add --yes");
            }
        }
        files.reader()?;
        let names = files.inputs.iter().map(|input| input.name.clone()).collect();
        Ok(Self::reading(
            names,
            Arc::new(move |name, task| files.read(name, task)),
            consent,
            memory_cap,
        ))
    }

    pub(super) fn reading(
        names: Vec<String>,
        read: Arc<Read>,
        consent: Consent,
        memory_cap: Option<u64>,
    ) -> Self {
        let (held, prompt) = Default::default();
        Self { names, read, consent, memory_cap, read_as: None, readings: 0, held, prompt }
    }

    /// Has the inputs read again, as if for the first time. For a host, whose own job this is.
    pub(super) fn start_afresh(&mut self) {
        (self.read_as, self.readings) = (None, 0);
    }

    pub(super) async fn follow(&mut self, visit: &mut Visit, view: &View) -> Result<()> {
        let Some(job @ JobSpec { task, .. }) = &view.job else { return Ok(()) };
        self.names.iter().try_for_each(|name| check_wanted(name, job, view))?;
        if self.read_as.replace(task.reading()) != self.read_as {
            if task.sources_work() && !self.names.is_empty() && !self.consent.no_worker {
                visit.peer.room().volunteer(1, self.memory_cap);
            }
            return self.read_files(visit, job).await;
        }
        if !self.held.is_empty() {
            let details = || Details {
                text: describe_held(task, &self.held, self.readings > 1),
                approval: None,
            };
            if self.prompt.ask(Question::Publish(self.readings), details, &visit.narrator, false)? {
                self.publish(visit);
            }
        } else if let Some(run) = view.run.as_ref().filter(|run| run.needs_my_approval)
            && let Some(seal) = run.seal
        {
            if self.consent.refuse_small && run.agreement.has_few_rows() {
                visit.narrator.say(&describe(run.agreement.summary(), seal));
                bail!(
                    "your table has too few rows or a tiny cell, so you refused, and nothing was shared"
                );
            }
            let has_secret = self.names.iter().any(|name| !job.is_public(name));
            if !has_secret {
                visit.peer.room().approve(seal);
                return Ok(());
            }
            let details = || details(&run.agreement, seal);
            if self.prompt.ask(
                Question::Approve(seal),
                details,
                &visit.narrator,
                self.consent.yes,
            )? {
                visit.peer.room().approve(seal);
            }
        }
        Ok(())
    }

    /// Running the command is the user's word to publish the first figures, but no levels, none that
    /// a model could steer, and no later ones.
    async fn read_files(&mut self, visit: &mut Visit, job: &JobSpec) -> Result<()> {
        self.readings += 1;
        let may_probe = job.task.can_probe() && !visit.peer.room().view().is_host;
        let must_ask = (self.readings > 1 || may_probe) && !self.consent.yes;
        self.held.clear();
        self.names.iter().for_each(|name| visit.peer.room().withdraw(name));
        for name in self.names.clone() {
            let (read, job, with_names) =
                (self.read.clone(), job.clone(), self.consent.publish_names);
            let loading =
                move |engine: &mut Engine| load(engine, (&name, &*read), &job, with_names);
            match visit.peer.with_engine(loading).await.ok_or(Closed::Crashed)? {
                Ok(mut input) => {
                    input.spec =
                        input.spec.raised(self.consent.publish_places, self.consent.publish_bytes);
                    self.held.push(input);
                }
                // Leaving now would tell the host that its model does not suit the file.
                Err(error) if must_ask => {
                    self.held.clear();
                    let job = if self.readings > 1 {
                        "The host has changed the job, and it"
                    } else {
                        "The job"
                    };
                    visit.narrator.warn(&format!("{job} does not suit your file: {error:#}"));
                    return Ok(());
                }
                Err(error) => return Err(error),
            }
        }
        if !must_ask && (self.consent.yes || !self.held.iter().any(Published::has_levels)) {
            self.publish(visit);
        }
        Ok(())
    }

    fn publish(&mut self, visit: &mut Visit) {
        for input in self.held.drain(..) {
            visit.narrator.say(&format!(
                "Of {}, the room is told only: {}.",
                input.spec.name,
                told(&input)
            ));
            visit.peer.room().publish(input);
        }
    }
}

fn told(input: &Published) -> String {
    Vec::from_iter([figures(&input.spec)].into_iter().chain(input.names_told())).join("; ")
}

fn describe_held(task: &Task, held: &[Published], has_changed: bool) -> String {
    let why = if has_changed {
        "The host has changed how your files are read, so they have new figures."
    } else if task.can_probe() {
        "Read the job first: its arithmetic or its list could make these figures tell of a single row."
    } else {
        "The job needs the levels that your table has."
    };
    let mut lines = vec![format!("\n{why}"), row("Job", &task.title())];
    if let Task::Regression(_) = task {
        let terms = Terms { columns: held[0].schema.columns.clone(), ..Terms::default() };
        lines.extend(task.facts(&terms).iter().map(|fact| row(&fact.label, &fact.text)));
    }
    lines.extend(
        held.iter().map(|input| {
            format!("Of {}, the room would be told: {}.", input.spec.name, told(input))
        }),
    );
    lines.join("\n")
}

fn check_wanted(name: &str, job: &JobSpec, view: &View) -> Result<()> {
    if job.is_public(name) && !view.is_host {
        bail!("in this room {name} is public, and the host supplies it");
    }
    let Some(input) = view.inputs.iter().find(|input| input.name == name) else {
        let wanted: Vec<_> = view.inputs.iter().map(|input| input.name.as_str()).collect();
        bail!("the room's job has no input {name}; it takes {}", wanted.join(", "));
    };
    match &input.supplied {
        Some((other, _)) if !input.is_mine && !job.is_poll() => {
            bail!("{other} already supplies {name}")
        }
        _ => Ok(()),
    }
}

impl Files {
    fn reader(&self) -> Result<Reader<'_>> {
        self.options.reader(self.inputs.iter().map(|input| &input.name), self.decimals)
    }

    fn read(&self, name: &str, task: &Task) -> Result<Box<dyn PrivateInput>> {
        let binding = self
            .inputs
            .iter()
            .find(|input| input.name == name)
            .context("no file is given for it")?;
        self.reader()?.input(name, &binding.value, task)
    }
}

fn load(
    engine: &mut Engine,
    (name, read): (&str, &Read),
    job: &JobSpec,
    with_names: bool,
) -> Result<Published> {
    engine.unload(name);
    let mut published = engine.load_input(name, job.task.reading(), read(name, &job.task)?)?;
    if with_names && published.schema.has_names[1] {
        published.schema.columns = engine.column_names(&published);
    }
    Ok(if job.is_public(name) { engine.with_values(published)? } else { published })
}
