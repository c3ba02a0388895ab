//! The room's Web Worker. Matrices stay in it; the page gets previews, and shares to encrypt.

use std::io::Read;
use std::time::Duration;

use js_sys::Uint8Array;
use polyshare_analysis::{Answer, File, Labelled, Labels, Statistics, Task, corner};
use polyshare_formats::{AllOptions, Format, Open, Preview, ReadError, write};
use polyshare_learn::sheet::Sheet;
use polyshare_room::{Command, Engine, Published, measure_speed, wire};
use serde::{Deserialize, Serialize};
use wasm_bindgen::{JsCast, UnwrapThrowExt};

use crate::bridge::{self, Service};
use crate::files::on_disk;

/// Shares are handed over a few at a time, so that sending overlaps dealing.
const REPORTS_PER_REPLY: usize = 8;

pub(super) struct RoomService;

impl Service for RoomService {
    const BINARY: &'static str = "room-worker";
    const RELAXED_BINARY: &'static str = "room-worker-relaxed";
    type Request = Request;
    type Reply = Reply;
}

#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    /// They are in the buffer.
    Commands,
    /// The file is in the buffer, or its handle is in that place.
    Load {
        input: String,
        file_name: String,
        options: Box<AllOptions>,
        task: Box<Task>,
        is_public: bool,
    },
    Unload(String),
    Export(Format),
    MeasureSpeed,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    /// They are in the buffer. The last reports end the answer to a batch of commands.
    Reports {
        are_last: bool,
    },
    Loaded(Box<Loaded>),
    /// The file is in the buffer.
    Exported(Result<(), String>),
    /// `None` once a new run has begun.
    Result(Option<Box<Outcome>>),
    Speed(u32),
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Loaded {
    pub(crate) preview: Result<Preview, ReadError>,
    /// Or why a table that was read does not suit the analysis. `None` if it was not read.
    pub(crate) published: Option<Result<Published, String>>,
    /// A matrix's, which its source may choose to publish.
    pub(crate) column_names: Vec<String>,
}

/// What a page shows of a result.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Outcome {
    /// Of a matrix, only its corner.
    pub(crate) table: Statistics,
    pub(crate) matrix: Option<MatrixOutcome>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct MatrixOutcome {
    pub(crate) preview: Preview,
    /// Of one that is larger than its preview.
    pub(crate) heat_map: Option<Sheet>,
    /// All of it as CSV, unless that is too long to keep over a reload.
    pub(crate) numbers: Option<String>,
    pub(crate) labels: Option<Labels>,
}

const MOST_KEPT_ENTRIES: usize = 1 << 17;

impl Outcome {
    fn of(answer: &Answer) -> Self {
        let matrix = answer.matrix().map(|Labelled { matrix, labels }| {
            let (preview, is_small) = (
                corner(matrix, labels.as_ref()),
                matrix.rows() * matrix.cols() <= MOST_KEPT_ENTRIES,
            );
            let is_cut =
                preview.rows > preview.cells.len() || preview.cols > preview.cells[0].len();
            MatrixOutcome {
                heat_map: (is_cut && preview.rows.min(preview.cols) > 1)
                    .then(|| Sheet::heat_map(matrix)),
                numbers: is_small.then(|| matrix.to_string()),
                labels: labels.clone().filter(|_| is_small),
                preview,
            }
        });
        Self { table: answer.as_table(), matrix }
    }
}

#[derive(Default)]
struct Worker {
    engine: Engine,
    has_shown_result: bool,
}

/// Answers the page until it ends the worker.
pub fn serve() {
    let mut worker = Worker::default();
    bridge::serve::<RoomService>(move |request, buffers| {
        let file = buffers.first().and_then(JsCast::dyn_ref::<web_sys::File>).cloned();
        let bytes = buffers.first().filter(|_| file.is_none()).map(Uint8Array::to_vec);
        worker.handle(request, bytes.unwrap_or_default(), file.map(on_disk::opener));
    });
}

fn reply(message: &Reply, bytes: &[u8]) {
    bridge::reply::<RoomService>(message, &[Uint8Array::from(bytes)]);
}

impl Worker {
    fn handle(&mut self, request: Request, bytes: Vec<u8>, again: Option<Open>) {
        match request {
            Request::Commands => {
                let commands: Vec<Command> = wire::decode(&bytes).expect_throw("one build");
                for command in commands {
                    self.engine.handle(command);
                    if self.has_shown_result && self.engine.result().is_none() {
                        self.has_shown_result = false;
                        reply(&Reply::Result(None), &[]);
                    }
                }
                self.report();
            }
            Request::Load { input, file_name, options, task, is_public } => {
                let opened = again.as_ref().and_then(|open| open().ok());
                let contents = opened.map_or(Box::new(&bytes[..]) as Box<dyn Read>, |file| file);
                let file = File { name: &file_name, contents, again, options: *options };
                reply(&Reply::Loaded(self.load(&input, file, &task, is_public).into()), &[]);
            }
            Request::MeasureSpeed => {
                let clock = || Duration::from_millis(js_sys::Date::now() as u64);
                reply(&Reply::Speed(measure_speed(clock)), &[]);
            }
            Request::Unload(input) => self.engine.unload(&input),
            Request::Export(format) => {
                let result = self
                    .engine
                    .result()
                    .and_then(Answer::matrix)
                    .ok_or("a new run has begun".to_owned());
                match result
                    .and_then(|result| write(&result.matrix, format).map_err(|e| e.to_string()))
                {
                    Ok(file) => reply(&Reply::Exported(Ok(())), &file),
                    Err(why) => reply(&Reply::Exported(Err(why)), &[]),
                }
            }
        }
    }

    fn load(&mut self, name: &str, file: File, task: &Task, is_public: bool) -> Loaded {
        self.engine.unload(name);
        match task.read(file) {
            Ok(input) => {
                let preview = Ok(input.preview().clone());
                let published = self.engine.load_input(name, task.reading(), input);
                let published = published.and_then(|input| {
                    if is_public { self.engine.with_values(input) } else { Ok(input) }
                });
                let column_names = published
                    .as_ref()
                    .map(|input| self.engine.column_names(input))
                    .unwrap_or_default();
                Loaded {
                    preview,
                    published: Some(published.map_err(|error| error.to_string())),
                    column_names,
                }
            }
            Err(error) => Loaded { preview: Err(error), published: None, column_names: Vec::new() },
        }
    }

    fn report(&mut self) {
        loop {
            let reports = std::iter::from_fn(|| self.engine.poll()).take(REPORTS_PER_REPLY);
            let reports: Vec<_> = reports.collect();
            if let Some(answer) = self.engine.result().filter(|_| !self.has_shown_result) {
                reply(&Reply::Result(Some(Outcome::of(answer).into())), &[]);
                self.has_shown_result = true;
            }
            let are_last = reports.len() < REPORTS_PER_REPLY;
            reply(&Reply::Reports { are_last }, &wire::encode(&reports));
            if are_last {
                return;
            }
        }
    }
}
