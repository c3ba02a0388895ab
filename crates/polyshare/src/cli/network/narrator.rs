//! Says on standard error what happens in a room, each thing once.

use std::collections::HashMap;
use std::io::{IsTerminal, Write};
use std::sync::mpsc::Sender;

use indicatif::ProgressBar;
use polyshare_plan::Plan;
use polyshare_room::{
    Closed, Departure, Ended, LinkRoute, Progress, RunView, Server, Status, View,
};
use polyshare_text::byte_size;
use polyshare_text::counted;
use polyshare_text::escaped;
use polyshare_text::one_line;

use super::qr;
use super::script::Told;
use crate::cli::progress;

#[derive(Default)]
pub(super) struct Narrator {
    /// The last line on each topic.
    said: HashMap<Topic, String>,
    news: Vec<Departure>,
    bar: Option<ProgressBar>,
    /// With it, nothing goes to the terminal.
    pub(super) script: Option<Sender<Told>>,
}

#[derive(PartialEq, Eq, Hash)]
enum Topic {
    Room,
    Server,
    State,
    Place,
    Words,
    Links,
    Rows,
}

impl Narrator {
    /// A script may not be reading the other lines.
    pub(super) fn warn(&self, line: &str) {
        match &self.script {
            Some(script) => drop(script.send(Told::Warning(escaped(line)))),
            None => self.say(line),
        }
    }

    pub(super) fn telling(script: Sender<Told>) -> Self {
        Self { script: Some(script), ..Self::default() }
    }

    pub(super) fn say(&self, line: &str) {
        if let Some(script) = &self.script {
            return drop(script.send(Told::Line(escaped(line))));
        }
        let write = || drop(writeln!(std::io::stderr(), "{}", escaped(line)));
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    fn update(&mut self, topic: Topic, line: String) {
        if self.said.get(&topic) != Some(&line) {
            self.say(&line);
            self.said.insert(topic, line);
        }
    }

    pub(super) fn await_host(&mut self, why: &Closed) {
        self.bar = None;
        self.update(Topic::State, format!("{why}."));
    }

    pub(super) fn follow(&mut self, view: &View, ended: Option<&Ended>) {
        if view.status == Status::Open {
            self.follow_room(view);
        }
        if let Some(ended) = ended {
            self.conclude(ended);
        } else if view.status == Status::Open && !view.is_planning() {
            view.run.iter().for_each(|run| self.follow_place(run));
            match view.run.as_ref().and_then(|run| Some((run, run.progress.as_ref()?))) {
                Some((run, progress)) => self.follow_run(view, run, progress),
                // A source that is being asked has the whole question before it.
                None if view.run.as_ref().is_some_and(|run| run.needs_my_approval) => {}
                None => {
                    self.follow_links(view);
                    self.update(Topic::State, waiting_for(view));
                }
            }
        }
    }

    fn follow_room(&mut self, view: &View) {
        if view.is_host && !self.said.contains_key(&Topic::Room) {
            let link = view.invitation.to_string();
            if let Some(script) = &self.script {
                self.said.insert(Topic::Room, String::new());
                return drop(script.send(Told::Link(link)));
            }
            self.update(Topic::Room, format!("Invite link, which admits its bearer:\n{link}"));
            if std::io::stderr().is_terminal() {
                qr::print(&link);
            }
        }
        let me = view.members.iter().find(|member| member.is_me);
        if let (false, Some(job), Some(me)) = (view.is_host, &view.job, me) {
            let (host, formula) = (
                &view.members[0].name,
                if job.task.sources_work() {
                    job.task.title()
                } else {
                    one_line(&job.task.formula())
                },
            );
            self.update(Topic::Room, format!("In {host}'s room as {}, for {formula}", me.name));
        }
        let server = match view.server {
            Server::Connected if !self.said.contains_key(&Topic::Server) => None,
            Server::Connected => Some("The server is back.".into()),
            Server::Reconnecting => Some("Lost the server; direct links go on. Retrying.".into()),
            Server::Refused(why) => Some(format!("The server hung up: {why}. Direct links go on.")),
        };
        server.into_iter().for_each(|line| self.update(Topic::Server, line));
        for news in view.news.iter().filter(|news| !self.news.contains(news)) {
            self.say(&news.to_string());
        }
        self.news.clone_from(&view.news);
    }

    /// As soon as a run is proposed, so that the words can be compared before anyone approves.
    fn follow_place(&mut self, run: &RunView) {
        let place = run.agreement.place();
        match run.seal {
            // A source sees both where it approves.
            _ if place.is_source() => {}
            Some(seal) => {
                self.update(Topic::Place, format!("{place} The words of this run: {seal}"))
            }
            None => self.update(Topic::Place, place.to_string()),
        }
    }

    fn follow_run(&mut self, view: &View, run: &RunView, progress: &Progress) {
        let plan = run.agreement.plan();
        if let Some(seal) = run.seal {
            self.update(Topic::Words, format!("Running the job with the words: {seal}"));
        }
        self.follow_links(view);
        let new_bar = || {
            if self.script.is_some() {
                ProgressBar::hidden()
            } else {
                progress::bar(plan.cost().bytes)
            }
        };
        let bar = self.bar.get_or_insert_with(new_bar);
        bar.set_position(progress.bytes);
        let Some(round) = round(plan, progress) else { return };
        let rows = progress.rows(plan);
        if bar.is_hidden() {
            self.update(Topic::State, round);
            // A log gets a line for each tenth.
            let tenth = plan.program().batch_count().div_ceil(10) as u16;
            rows.filter(|_| progress.batches.is_multiple_of(tenth))
                .into_iter()
                .for_each(|rows| self.update(Topic::Rows, rows));
        } else {
            bar.set_message(escaped(&rows.unwrap_or(round)));
        }
    }

    /// Counts this participant's links, once a run is proposed and they have all settled.
    fn follow_links(&mut self, view: &View) {
        let count = |route| view.members.iter().filter(|other| other.route == Some(route)).count();
        let is_linked = view.run.as_ref().is_some_and(|run| run.connecting.is_empty());
        if is_linked && count(LinkRoute::Connecting) == 0 {
            let (direct, relayed) = (count(LinkRoute::Direct), count(LinkRoute::Relayed));
            let line = format!("Links: {direct} direct, {relayed} through the server.");
            self.update(Topic::Links, line);
        }
    }

    fn conclude(&mut self, ended: &Ended) {
        self.bar = None;
        self.said.retain(|topic, _| matches!(topic, Topic::Room | Topic::Server));
        ended
            .remarks
            .iter()
            .cloned()
            .chain(ended.accusations())
            .for_each(|accusation| self.say(&accusation));
        if ended.failure.is_none() && ended.took_part {
            let bytes = byte_size(
                ended.agreement.plan().cost().bytes * (u128::from(ended.progress.step) + 1),
            );
            let seconds = ended.duration.as_secs_f64();
            self.say(&format!("The job finished in {seconds:.3} s, with {bytes} of shares."));
        }
    }
}

fn waiting_for(view: &View) -> String {
    if let Some(problem) = &view.problem {
        return format!("The job cannot run yet: {problem}");
    }
    let mut wanted = Vec::new();
    if let Some(missing @ 1..) = view.workers_needed.checked_sub(view.workers_offered) {
        wanted.push(format!("{} of {}", counted(missing, "more worker"), view.workers_needed));
    }
    let absent = view.inputs.iter().filter(|input| input.supplied.is_none());
    let noun = view.job.as_ref().map_or("", |job| job.task.input_kind().noun());
    wanted.extend(absent.map(|input| format!("{noun} {}", input.name)));
    if let Some(run) = &view.run {
        wanted.extend(run.unapproved.iter().map(|name| format!("the approval of {name}")));
        wanted.extend((!run.connecting.is_empty()).then(|| "everyone to link up".into()));
    }
    if wanted.is_empty() {
        wanted.push("the start".into());
    }
    format!("Waiting for {}.", wanted.join(", "))
}

fn round(plan: &Plan, progress: &Progress) -> Option<String> {
    let title = &plan.rounds().get((progress.round as usize).checked_sub(1)?)?.title;
    let again = if progress.attempt > 1 { ", again after a loss" } else { "" };
    let step =
        if progress.step > 0 { format!(" in step {}", progress.step + 1) } else { String::new() };
    Some(format!("Round {} of {}{step}{again}: {title}", progress.round, plan.rounds().len()))
}
