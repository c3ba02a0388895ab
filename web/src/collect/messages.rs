//! What a collection's screen and its Web Worker say to each other.

use polyshare_collection::{Ending, Found, News, Progress, Settings, Standing, Summary};
use polyshare_formats::{AllOptions, Preview, ReadError};
use polyshare_room::wire;
use serde::{Deserialize, Serialize};
use wasm_bindgen::UnwrapThrowExt;
use yew::Callback;

use crate::bridge::{Bridge, Service};

pub(super) struct CollectionService;

impl Service for CollectionService {
    const BINARY: &'static str = "collection-worker";
    type Request = Request;
    /// The [`Reply`] is in the buffer.
    type Reply = ();
}

/// Each but an approval or a reading stops whatever the one before was doing.
#[derive(Serialize, Deserialize)]
pub(super) enum Request {
    Assess(Box<Settings>),
    Create {
        label: String,
        page: String,
        settings: Box<Settings>,
    },
    Host {
        label: String,
        act: Act,
    },
    /// Without a name, it goes on only if this browser is a worker there already.
    Keep {
        link: String,
        name: Option<String>,
    },
    /// Answers a charter, or says that a receipt has been stored.
    Approve(bool),
    /// With the receipts of what was sent after it, without an answer.
    Open(String, Vec<String>),
    /// The file or the answer is in the buffer, or its handle is in that place.
    Read {
        file_name: String,
        options: Box<AllOptions>,
    },
    /// What was last read.
    Send,
    Withdraw,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Act {
    Watch,
    Close,
    Cancel,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Reply {
    News(News),
    /// What the last request was doing has stopped.
    Failed(String),
    /// Sentences on the workers that the settings take, or why they will not do.
    Assessed(Result<String, String>),
    Created,
    Hosting(Box<Hosted>),
    /// Or why the server could not be asked.
    Progress(Result<Progress, String>),
    /// The result, or why there is none.
    Ended(Box<Result<Found, String>>),
    NameWanted,
    ApprovalWanted(Box<Summary>),
    Signed(Box<Summary>),
    Erased(Ending),
    /// With the receipt whose standing that is.
    Opened(Box<Summary>, Standing, Option<String>),
    Read(Box<Result<(Preview, Verdict), ReadError>>),
    /// The receipt. Nothing is sent until the page has stored it.
    Sealed(String),
    /// With any warning.
    Sent {
        receipt: String,
        standing: Standing,
        warning: Option<String>,
    },
}

#[derive(Serialize, Deserialize)]
pub(super) struct Hosted {
    pub(super) title: String,
    pub(super) needs: String,
    pub(super) workers_link: String,
    /// Once the workers have signed: what contributors read, and their links under their names.
    pub(super) published: Option<(Summary, Vec<(String, String)>)>,
    /// All that the host keeps, as the command would.
    pub(super) state: String,
}

/// The warnings about an answer or a table, or why it does not suit.
pub(super) type Verdict = Result<Vec<String>, String>;

pub(super) type Helper = Bridge<CollectionService>;

pub(super) fn start_helper(on_reply: Callback<Reply>) -> Helper {
    let on_failure = on_reply.clone();
    Bridge::spawn(
        move |(), buffers| {
            on_reply.emit(wire::decode(&buffers[0].to_vec()).expect_throw("one build"))
        },
        move |why| on_failure.emit(Reply::Failed(why)),
    )
}
