//! The three roles for a program instead of a terminal. Each takes its thread until its part is over.

use std::sync::Arc;
use std::sync::mpsc::{Receiver, Sender};

use anyhow::{Context, Result, anyhow};
use polyshare_analysis::{Answer, PrivateInput, Task};
use polyshare_protocol::Fractions;
use polyshare_room::{Closed, Ended, Engine, JobSpec, Room};
use tokio::sync::oneshot;

use super::narrator::Narrator;
use super::process::memory_cap;
use super::supply::{Consent, Supply};
use super::visit::{Visit, attend_until, failure, join};
use super::{host, source, worker};

/// Reads the input of this name, as a task wants it.
pub type Read = dyn Fn(&str, &Task) -> Result<Box<dyn PrivateInput>> + Send + Sync;

/// What a role has to tell its program.
pub enum Told {
    Line(String),
    Warning(String),
    /// The host's room is open.
    Link(String),
    /// It waits for `yes`, or any other word.
    Question(Details, Sender<String>),
    Opened(Box<Opened>),
    /// A run gave nothing, and the host's room stays open.
    Failed(anyhow::Error),
}

pub struct Details {
    pub text: String,
    /// As JSON. `None` where the question is whether to publish figures.
    pub approval: Option<String>,
}

pub struct Opened {
    pub answer: Answer,
    pub fractions: Option<Fractions>,
    pub remarks: Vec<String>,
    /// As JSON.
    pub report: String,
}

#[derive(Debug, thiserror::Error)]
#[error("you did not approve the job, so nothing was shared")]
pub struct Refused;

pub struct Script {
    pub name: String,
    pub memory_mebibytes: Option<u32>,
    pub told: Sender<Told>,
    /// The role leaves its room when the other end is dropped.
    pub stop: oneshot::Receiver<()>,
}

pub struct Inputs {
    pub names: Vec<String>,
    pub read: Arc<Read>,
    pub publishes_names: bool,
    pub lends_a_worker: bool,
}

impl Script {
    fn attend(self, room: Room, role: impl AsyncFnOnce(&mut Visit) -> Result<()>) -> Result<()> {
        attend_until(
            room,
            Narrator::telling(self.told),
            || Ok(async { drop(self.stop.await) }),
            role,
        )
        .map(drop)
    }

    fn supply(&self, Inputs { names, read, publishes_names, lends_a_worker }: Inputs) -> Supply {
        let mut consent = Consent::default();
        (consent.publish_names, consent.no_worker) = (publishes_names, !lends_a_worker);
        Supply::reading(names, read, consent, memory_cap(self.memory_mebibytes))
    }

    /// Gives how many jobs it helped to finish.
    pub fn work(self, link: &str, seats: usize, once: bool) -> Result<u64> {
        let (room, mut jobs) =
            (worker::volunteering(join(link, &self.name)?, seats, self.memory_mebibytes), 0);
        self.attend(room, async |visit| {
            worker::work(visit, once).await?;
            jobs = visit.peer.room().view().contribution.jobs;
            Ok(())
        })?;
        Ok(jobs)
    }

    pub fn source(self, link: &str, inputs: Inputs) -> Result<()> {
        let (room, mut supply, told) =
            (join(link, &self.name)?, self.supply(inputs), self.told.clone());
        self.attend(room, async |visit| {
            if let Some(ended) =
                source::supply_one_run(visit, &mut supply, (false, &mut false), |_| Ok(())).await?
            {
                drop(told.send(opened(visit, &ended).await?));
            }
            Ok(())
        })
    }

    /// Runs one job for each that is `wanted`, and leaves when no more can come.
    pub fn host(
        self,
        server: &str,
        mut job: JobSpec,
        inputs: Inputs,
        wanted: Receiver<JobSpec>,
    ) -> Result<()> {
        let mut room = Room::host(&host::page(server).map_err(|why| anyhow!(why))?, job.clone())?;
        room.set_name(&self.name);
        room.volunteer(0, memory_cap(self.memory_mebibytes));
        let (mut supply, told) = (self.supply(inputs), self.told.clone());
        self.attend(room, async |visit| {
            loop {
                visit.next().await?;
                match wanted.try_recv() {
                    Ok(next) if next == job => {}
                    Ok(next) => {
                        visit.peer.room().set_job(next.clone())?;
                        job = next;
                    }
                    Err(std::sync::mpsc::TryRecvError::Empty) => continue,
                    Err(std::sync::mpsc::TryRecvError::Disconnected) => return Ok(()),
                }
                supply.start_afresh();
                let outcome = match host::conduct(visit, &mut supply, &job)
                    .await
                    .and_then(|ended| failure(&ended).map(|()| ended))
                {
                    Ok(ended) => opened(visit, &ended).await?,
                    Err(why) if why.is::<Closed>() || why.is::<Refused>() => return Err(why),
                    Err(why) => Told::Failed(why),
                };
                drop(told.send(outcome));
            }
        })
    }
}

async fn opened(visit: &mut Visit, ended: &Ended) -> Result<Told> {
    let copy = |engine: &mut Engine| Some((engine.result()?.clone(), engine.fractions().cloned()));
    let (answer, fractions) =
        visit.peer.with_engine(copy).await.flatten().context("the job ended without a result")?;
    let remarks = ended.remarks.iter().cloned().chain(ended.accusations()).collect();
    Ok(Told::Opened(
        Opened { answer, fractions, remarks, report: host::report(ended)?.to_string() }.into(),
    ))
}
