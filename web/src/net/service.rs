//! The room's Web Worker. Matrices stay in it; the page gets previews, and shares to encrypt.

use js_sys::Uint8Array;
use polyshare_formats::regression::Model;
use polyshare_formats::{Format, LoadRequest, Preview, ReadError, ReadOptions, write};
use polyshare_room::{Command, Engine, Published, wire};
use serde::{Deserialize, Serialize};
use wasm_bindgen::UnwrapThrowExt;

use crate::bridge::{self, Service};

/// Shares are handed over a few at a time, so that sending overlaps dealing.
const REPORTS_PER_REPLY: usize = 8;
/// A regression has one column, of at most this many estimates.
const MAX_ESTIMATES: usize = 1024;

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
    /// The file is in the buffer.
    Load {
        input: String,
        file_name: String,
        options: Box<ReadOptions>,
        model: Option<Model>,
    },
    Unload(String),
    Export(Format),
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
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Loaded {
    pub(crate) preview: Result<Preview, ReadError>,
    /// Or why a table that was read does not suit the model. `None` if it was not read.
    pub(crate) published: Option<Result<Published, String>>,
}

/// What the host's page shows of a result.
#[derive(PartialEq, Serialize, Deserialize)]
pub(crate) struct Outcome {
    pub(crate) preview: Preview,
    pub(crate) first_column: Vec<String>,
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
        worker.handle(request, buffers.first().map(Uint8Array::to_vec).unwrap_or_default());
    });
}

fn reply(message: &Reply, bytes: &[u8]) {
    bridge::reply::<RoomService>(message, &[Uint8Array::from(bytes)]);
}

impl Worker {
    fn handle(&mut self, request: Request, bytes: Vec<u8>) {
        match request {
            Request::Commands => {
                let commands: Vec<Command> = wire::decode(&bytes).expect_throw("one build");
                for command in commands {
                    self.engine.handle(command);
                    self.has_shown_result &= self.engine.result().is_some();
                }
                self.report();
            }
            Request::Load { input, file_name, options, model } => {
                let request =
                    LoadRequest { options: *options, ..LoadRequest::new(file_name, bytes) };
                reply(&Reply::Loaded(self.load(&input, &request, model.as_ref()).into()), &[]);
            }
            Request::Unload(input) => self.engine.unload(&input),
            Request::Export(format) => {
                let result = self.engine.result().ok_or("a new run has begun".to_owned());
                match result.and_then(|result| write(result, format).map_err(|e| e.to_string())) {
                    Ok(file) => reply(&Reply::Exported(Ok(())), &file),
                    Err(why) => reply(&Reply::Exported(Err(why)), &[]),
                }
            }
        }
    }

    fn load(&mut self, input: &str, request: &LoadRequest, model: Option<&Model>) -> Loaded {
        let engine = &mut self.engine;
        engine.unload(input);
        let read = match model {
            None => request.matrix().map(|(matrix, shown)| (Ok(engine.load(input, matrix)), shown)),
            Some(model) => request.sums(model).map(|(sums, shown)| {
                (engine.load_table(input, sums, model).map_err(|e| e.to_string()), shown)
            }),
        };
        match read {
            Ok((published, preview)) => Loaded { preview: Ok(preview), published: Some(published) },
            Err(error) => Loaded { preview: Err(error), published: None },
        }
    }

    fn report(&mut self) {
        loop {
            let reports = std::iter::from_fn(|| self.engine.poll()).take(REPORTS_PER_REPLY);
            let reports: Vec<_> = reports.collect();
            if let Some(result) = self.engine.result().filter(|_| !self.has_shown_result) {
                let rows = 0..if result.cols() == 1 { result.rows().min(MAX_ESTIMATES) } else { 0 };
                let first_column = rows.map(|row| result.get(row, 0).to_string()).collect();
                let outcome = Outcome { preview: Preview::of(result), first_column };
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
