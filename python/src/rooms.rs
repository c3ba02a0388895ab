//! A role in a room, played on its own thread while Python listens.

use std::collections::BTreeMap;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use anyhow::Context;
use polyshare::cli::script::{Details, Inputs, Script, Told};
use polyshare_analysis::{InputKind, Task};
use polyshare_room::JobSpec;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use tokio::sync::oneshot;

use crate::errors::Failure;
use crate::input::Input;
use crate::jobs::Settings;
use crate::numbers::opened;
use crate::waiting::PAUSE;

#[pyclass(frozen)]
pub(crate) struct Visit {
    told: Mutex<Receiver<Told>>,
    thread: Mutex<Option<JoinHandle<anyhow::Result<u64>>>>,
    stop: Mutex<Option<oneshot::Sender<()>>>,
    answer: Mutex<Option<Sender<String>>>,
    wanted: Mutex<Option<Sender<JobSpec>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Each input as a matrix and as a table, since the host says which it wants. Then whether to publish
/// column names, and whether to lend a worker.
type Offer = (BTreeMap<String, (Py<PyAny>, Py<PyAny>)>, bool, bool);

fn inputs((makers, publishes_names, lends_a_worker): Offer) -> Inputs {
    let names = makers.keys().cloned().collect();
    let read = move |name: &str, task: &Task| {
        let (matrix, table) = makers.get(name).context("there is no such input")?;
        let maker = if task.input_kind() == InputKind::Table { table } else { matrix };
        let task_as_json = serde_json::to_string(task)?;
        let made = Python::try_attach(|py| {
            maker
                .call1(py, (task_as_json,))
                .and_then(|made| Ok(made.extract::<Input>(py)?))
                .map_err(|error| error.value(py).to_string())
        });
        made.context("Python has ended")?.map_err(anyhow::Error::msg)?.read_for(task)
    };
    Inputs { names, read: Arc::new(read), publishes_names, lends_a_worker }
}

impl Visit {
    fn begin(
        name: String,
        memory_mebibytes: Option<u32>,
        role: impl FnOnce(Script) -> anyhow::Result<u64> + Send + 'static,
    ) -> Self {
        crate::memory::wipe_from_now_on();
        let ((told, heard), (stopper, stop)) = (mpsc::channel(), oneshot::channel());
        let thread =
            std::thread::spawn(move || role(Script { name, memory_mebibytes, told, stop }));
        let (answer, wanted) = Default::default();
        Self {
            told: heard.into(),
            thread: Some(thread).into(),
            stop: Some(stopper).into(),
            answer,
            wanted,
        }
    }

    fn join(&self) -> Result<u64, Failure> {
        let thread =
            lock(&self.thread).take().ok_or(Failure("RoomError", "the room is closed".into()))?;
        Ok(thread
            .join()
            .map_err(|_| Failure("Error", "polyshare failed unexpectedly".into()))??)
    }
}

#[pymethods]
impl Visit {
    #[staticmethod]
    fn work(link: String, name: String, memory: Option<u32>, seats: usize, once: bool) -> Self {
        Self::begin(name, memory, move |script| script.work(&link, seats, once))
    }

    #[staticmethod]
    fn source(link: String, name: String, memory: Option<u32>, offer: Offer) -> Self {
        Self::begin(name, memory, move |script| script.source(&link, inputs(offer)).map(|()| 0))
    }

    #[staticmethod]
    fn host(
        server: String,
        name: String,
        memory: Option<u32>,
        offer: Offer,
        task: &str,
        settings: Settings,
    ) -> PyResult<Self> {
        let (job, (sender, wanted)) = (settings.job(task)?, mpsc::channel());
        job.outline().map_err(Failure::from)?;
        let visit = Self::begin(name, memory, move |script| {
            script.host(&server, job, inputs(offer), wanted).map(|()| 0)
        });
        Ok(Self { wanted: Some(sender).into(), ..visit })
    }

    /// Has a host run this job once.
    fn want(&self, task: &str, settings: Settings) -> PyResult<()> {
        let job = settings.job(task)?;
        job.outline().map_err(Failure::from)?;
        lock(&self.wanted).iter().for_each(|wanted| _ = wanted.send(job.clone()));
        Ok(())
    }

    /// The kind of the next news and what goes with it, or `None` after a moment without any.
    fn listen(&self, py: Python) -> PyResult<Option<(&'static str, Py<PyAny>)>> {
        Ok(Some(match py.detach(|| lock(&self.told).recv_timeout(PAUSE)) {
            Err(RecvTimeoutError::Timeout) => return Ok(None),
            Err(RecvTimeoutError::Disconnected) => {
                ("left", py.detach(|| self.join())?.into_py_any(py)?)
            }
            Ok(Told::Failed(why)) => return Err(Failure::from(why).into()),
            Ok(Told::Line(line)) => ("line", line.into_py_any(py)?),
            Ok(Told::Warning(line)) => ("warning", line.into_py_any(py)?),
            Ok(Told::Link(link)) => ("link", link.into_py_any(py)?),
            Ok(Told::Question(Details { text, approval }, answer)) => {
                *lock(&self.answer) = Some(answer);
                ("question", (text, approval).into_py_any(py)?)
            }
            Ok(Told::Opened(result)) => {
                let report = result.report.parse().unwrap_or_default();
                (
                    "opened",
                    opened(result.answer, result.fractions, &result.remarks, report)
                        .into_py_any(py)?,
                )
            }
        }))
    }

    /// To the question that was last heard, unless another has taken its place.
    fn answer(&self, agrees: bool) {
        lock(&self.answer)
            .take()
            .into_iter()
            .for_each(|answer| _ = answer.send(if agrees { "yes" } else { "no" }.into()));
    }

    /// Unless in a hurry, a host first delivers what its guests are still owed.
    fn leave(&self, py: Python, in_a_hurry: bool) {
        let is_host = lock(&self.wanted).take().is_some();
        lock(&self.stop).take_if(|_| in_a_hurry || !is_host);
        drop(py.detach(|| self.join()));
    }
}
