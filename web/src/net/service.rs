//! The room's Web Worker. Matrices stay in it; the page gets previews, and shares to encrypt.

use std::io::Read;
use std::time::Duration;

use js_sys::Uint8Array;
use polyshare_analysis::{File, Labelled, Labels, Task};
use polyshare_formats::{AllOptions, Format, Open, Preview, ReadError, write};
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
        task: Task,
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
    Result(Box<Outcome>),
    Speed(u32),
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Loaded {
    pub(crate) preview: Result<Preview, ReadError>,
    /// Or why a table that was read does not suit the analysis. `None` if it was not read.
    pub(crate) published: Option<Result<Published, String>>,
}

/// What the host's page shows of a result.
#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub(crate) preview: Preview,
    /// For a labelled result: its labels, and its first column in full.
    pub(crate) labelled: Option<(Labels, Vec<String>)>,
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
                    self.has_shown_result &= self.engine.result().is_some();
                }
                self.report();
            }
            Request::Load { input, file_name, options, task } => {
                let opened = again.as_ref().and_then(|open| open().ok());
                let contents = opened.map_or(Box::new(&bytes[..]) as Box<dyn Read>, |file| file);
                let file = File { name: &file_name, contents, again, options: *options };
                reply(&Reply::Loaded(self.load(&input, file, &task).into()), &[]);
            }
            Request::MeasureSpeed => {
                let clock = || Duration::from_millis(js_sys::Date::now() as u64);
                reply(&Reply::Speed(measure_speed(clock)), &[]);
            }
            Request::Unload(input) => self.engine.unload(&input),
            Request::Export(format) => {
                let result = self.engine.result().ok_or("a new run has begun".to_owned());
                match result
                    .and_then(|result| write(&result.matrix, format).map_err(|e| e.to_string()))
                {
                    Ok(file) => reply(&Reply::Exported(Ok(())), &file),
                    Err(why) => reply(&Reply::Exported(Err(why)), &[]),
                }
            }
        }
    }

    fn load(&mut self, name: &str, file: File, task: &Task) -> Loaded {
        self.engine.unload(name);
        match task.read(file) {
            Ok(input) => {
                let preview = Ok(input.preview().clone());
                let published = self.engine.load_input(name, task.reading(), input);
                Loaded { preview, published: Some(published.map_err(|error| error.to_string())) }
            }
            Err(error) => Loaded { preview: Err(error), published: None },
        }
    }

    fn report(&mut self) {
        loop {
            let reports = std::iter::from_fn(|| self.engine.poll()).take(REPORTS_PER_REPLY);
            let reports: Vec<_> = reports.collect();
            if let Some(Labelled { matrix, labels }) =
                self.engine.result().filter(|_| !self.has_shown_result)
            {
                let first_column =
                    || (0..matrix.rows()).map(|row| matrix.get(row, 0).to_string()).collect();
                let labelled = labels.clone().map(|labels| (labels, first_column()));
                let outcome = Outcome { preview: Preview::of(matrix), labelled };
                reply(&Reply::Result(outcome.into()), &[]);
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
