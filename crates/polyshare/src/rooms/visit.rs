//! A program's end of its place in a room.

use std::collections::VecDeque;
use std::fmt;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

use polyshare_room::JobSpec;
use tokio::sync::mpsc::UnboundedSender;

use super::questions::Subject;
use super::{Failure, Job, Opened, Question};
use crate::Error;

/// Something that happened in the room. Its text is safe to print.
#[derive(Debug)]
#[non_exhaustive]
pub enum Event {
    /// The host's room is open. Its link admits whoever has it.
    Link(String),
    /// A line for a person who is watching.
    News(String),
    /// The same, where it matters to one who is not.
    Warning(String),
    /// The source of this name said no to the job, and left.
    Refusal(String),
    /// `None` once the run is over.
    Progress(Option<Progress>),
    Question(Question),
    /// What a study that is under way has found.
    SoFar(Box<crate::StudyReport>),
    Opened(Box<Opened>),
    /// A run gave nothing. The host's room stays open.
    Failed(Box<Failure>),
    /// This participant's part is over, and it has left. It helped to finish so many jobs as a worker.
    Left {
        jobs: u64,
    },
}

/// How far the run is.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Of shares: those sent so far, and those that one step sends.
    pub bytes: u64,
    pub bytes_in_a_step: u128,
    pub title: String,
    /// What a log that shows no bar would add now.
    pub news: Vec<String>,
    /// The workers have this source's shares, so the run no longer needs it.
    pub may_leave: bool,
}

pub(super) enum Decision {
    Answer(Question, bool),
    /// With a new job, the host's own inputs are read again too.
    Run(Option<Box<JobSpec>>),
    Leave {
        in_a_hurry: bool,
    },
}

pub(super) struct Inbox {
    /// What came while the link was awaited.
    pub(super) waiting: VecDeque<Event>,
    pub(super) from_room: Receiver<Result<Event, Error>>,
}

/// It leaves the room when it is dropped.
pub struct Visit {
    pub(super) events: Mutex<Inbox>,
    pub(super) decisions: UnboundedSender<Decision>,
    /// What the room is asking now.
    pub(super) subject: Arc<Mutex<Option<Subject>>>,
    pub(super) link: Mutex<Option<String>>,
    pub(super) thread: Mutex<Option<JoinHandle<()>>>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

const LONG_WAIT: Duration = Duration::from_secs(60);

impl Visit {
    /// The next event, or `None` if there is none within `patience`. An error ends the visit.
    pub fn next(&self, patience: Duration) -> Result<Option<Event>, Error> {
        let mut events = lock(&self.events);
        let event = match events.waiting.pop_front() {
            None => self.receive(&events.from_room, patience)?,
            waiting => waiting,
        };
        let is_stale = |event: &Event| matches!(event, Event::Question(question) if Some(question.subject()) != *lock(&self.subject));
        Ok(event.filter(|event| !is_stale(event)))
    }

    fn receive(
        &self,
        from: &Receiver<Result<Event, Error>>,
        patience: Duration,
    ) -> Result<Option<Event>, Error> {
        match from.recv_timeout(patience) {
            Ok(Ok(Event::Link(link))) => {
                Ok(Some(Event::Link(lock(&self.link).insert(link).clone())))
            }
            Ok(event) => event.map(Some),
            Err(RecvTimeoutError::Timeout) => Ok(None),
            Err(RecvTimeoutError::Disconnected) => Err(Error::in_room("the room is closed")),
        }
    }

    /// For a host: waits until its room is open. It takes no event away from [`Self::next`].
    pub fn link(&self) -> Result<String, Error> {
        loop {
            if let Some(link) = lock(&self.link).clone() {
                return Ok(link);
            }
            let mut events = lock(&self.events);
            let event = self.receive(&events.from_room, Duration::from_millis(50))?;
            events.waiting.extend(event);
        }
    }

    /// A no leaves the room, and tells the host that you refused. An answer to a question that no longer
    /// stands does nothing, unless it is a no.
    pub fn answer(&self, question: Question, agrees: bool) {
        self.decide(Decision::Answer(question, agrees));
    }

    /// For a host: runs this job once, as soon as everyone has come and approved. Its own inputs are read again.
    /// It takes the place of a job whose run has yet to begin, and waits for a run that is under way.
    pub fn run(&self, job: Job) -> Result<(), Error> {
        self.decide(Decision::Run(Some(job.checked()?.into())));
        Ok(())
    }

    /// The same for the job that the room has now.
    pub fn run_again(&self) {
        self.decide(Decision::Run(None));
    }

    /// Puts each question to `agrees`, until a result is opened here or this participant's part is over.
    pub fn result(
        &self,
        mut agrees: impl FnMut(&Question) -> bool,
    ) -> Result<Option<Opened>, Error> {
        loop {
            match self.next(LONG_WAIT)? {
                Some(Event::Question(question)) => {
                    let answer = agrees(&question);
                    self.answer(question, answer);
                }
                Some(Event::Opened(opened)) => return Ok(Some(*opened)),
                Some(Event::Failed(failure)) => return Err(failure.error),
                Some(Event::Left { .. }) => return Ok(None),
                _ => {}
            }
        }
    }

    /// Delivers what the others are still owed, and says goodbye. When the host leaves, the room closes.
    pub fn leave(&self) {
        self.end(false);
    }

    /// Says goodbye at once.
    pub fn abort(&self) {
        self.end(true);
    }

    fn end(&self, in_a_hurry: bool) {
        self.decide(Decision::Leave { in_a_hurry });
        let thread = lock(&self.thread).take();
        thread.into_iter().for_each(|thread| drop(thread.join()));
    }

    /// A visit that is over has said why, or will.
    fn decide(&self, decision: Decision) {
        let _ = self.decisions.send(decision);
    }
}

impl Drop for Visit {
    fn drop(&mut self) {
        self.leave();
    }
}

impl fmt::Debug for Visit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Visit").finish_non_exhaustive()
    }
}
