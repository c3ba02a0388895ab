//! Drives a [`Room`] in a tab: the WebSocket, the peer connections, the clock and the Web Worker.

mod connection;
mod log;
mod pace;
pub mod service;
mod socket;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::rc::{Rc, Weak};
use std::time::Duration;

use gloo_events::EventListener;
use gloo_timers::callback::Interval;
use js_sys::Uint8Array;
use polyshare_analysis::Task;
use polyshare_formats::{Format, LoadRequest};
use polyshare_room::{Command, Input, Output, PeerId, Report, Room, View, wire};
use wasm_bindgen::UnwrapThrowExt;
use wasm_bindgen_futures::spawn_local;
use web_sys::{Event, EventTarget, Performance, Worker};
use yew::Callback;

use self::connection::Connection;
use self::pace::Pace;
use self::service::{Loaded, Outcome, Reply, Request, RoomService};
use self::socket::Socket;
use crate::bridge::Bridge;
use crate::browser::{start_worker, window};
use crate::files::on_disk;

/// The page's own timer, for a browser that cannot start the ticker.
const SLOW_TICK_MS: u32 = 1000;

type Exported = Callback<Result<Vec<u8>, String>>;

/// What the page draws.
pub(crate) struct Snapshot {
    pub(crate) view: View,
    /// The latest result that was opened here.
    pub(crate) outcome: Option<Rc<Outcome>>,
}

/// A visit to a room. It leaves when the last clone is dropped.
#[derive(Clone)]
pub(crate) struct Session(Rc<Driver>);

struct Driver {
    inlet: Inlet,
    room: RefCell<Room>,
    socket: RefCell<Option<Socket>>,
    /// How often the room has asked for a socket, or for none.
    socket_requests: Cell<u32>,
    connections: RefCell<BTreeMap<PeerId, Connection>>,
    worker: Bridge<RoomService>,
    /// They wait while the worker is busy with earlier ones, and then go together.
    commands: RefCell<Vec<Command>>,
    unanswered_batches: Cell<usize>,
    is_timed: Cell<bool>,
    speed: Cell<Option<u32>>,
    offer: Cell<SeatOffer>,
    /// The worker is reading the first. The rest wait here, where a newer one can replace them.
    loads: RefCell<VecDeque<Load>>,
    /// The worker answers in order.
    exports: RefCell<VecDeque<Exported>>,
    outcome: RefCell<Option<Rc<Outcome>>>,
    on_change: Callback<Snapshot>,
    pace: RefCell<Pace>,
    clock: Performance,
    ticker: Option<Worker>,
    _timers: (Interval, Option<EventListener>),
}

#[derive(Clone, Copy, Default)]
struct SeatOffer {
    seats: usize,
    memory_cap: Option<u64>,
    /// Whether the host orders volunteers by speed.
    is_ranked: bool,
}

#[derive(Clone)]
struct Load {
    input: String,
    request: LoadRequest,
    task: Task,
    is_public: bool,
    answer: Callback<Loaded>,
}

/// The way in for events, which must not keep the session alive.
#[derive(Clone)]
struct Inlet(Weak<Driver>);

impl Inlet {
    fn with(&self, action: impl FnOnce(&Driver)) {
        if let Some(driver) = self.0.upgrade() {
            action(&driver);
            driver.pump();
        }
    }

    fn send(&self, input: Input) {
        self.with(|driver| driver.handle(input));
    }

    fn tick(&self) {
        self.with(|driver| driver.room.borrow_mut().tick(driver.now()));
    }

    fn listen(
        &self,
        to: &EventTarget,
        name: &'static str,
        act: fn(&Self, &Event),
    ) -> EventListener {
        let inlet = self.clone();
        EventListener::new(to, name, move |event| act(&inlet.clone(), event))
    }
}

impl Session {
    pub(crate) fn open(room: Room, on_change: Callback<Snapshot>) -> Self {
        log::start();
        let driver = Rc::new_cyclic(|driver| {
            let inlet = Inlet(driver.clone());
            let (replies, failures, timer) = (inlet.clone(), inlet.clone(), inlet.clone());
            let worker = Bridge::spawn(
                move |reply, buffers| replies.with(|driver| driver.hear(reply, &buffers)),
                move |_| failures.send(Input::Engine(Report::crashed())),
            );
            let ticker = start_worker("ticker");
            let _timers = (
                Interval::new(SLOW_TICK_MS, move || timer.tick()),
                ticker
                    .as_ref()
                    .map(|ticker| inlet.listen(ticker, "message", |inlet, _| inlet.tick())),
            );
            Driver {
                inlet,
                room: room.into(),
                socket: RefCell::default(),
                socket_requests: Cell::default(),
                connections: RefCell::default(),
                worker,
                commands: RefCell::default(),
                unanswered_batches: Cell::default(),
                is_timed: Cell::default(),
                speed: Cell::default(),
                offer: Cell::default(),
                loads: RefCell::default(),
                exports: RefCell::default(),
                outcome: RefCell::default(),
                on_change,
                pace: RefCell::default(),
                clock: window().performance().expect_throw("a window has a clock"),
                ticker,
                _timers,
            }
        });
        driver.pump();
        Self(driver)
    }

    /// Does what the user asked, and redraws at once.
    pub(crate) fn act<T>(&self, action: impl FnOnce(&mut Room) -> T) -> T {
        let outcome = action(&mut self.0.room.borrow_mut());
        self.0.pace.borrow_mut().hurry();
        self.0.pump();
        outcome
    }

    /// An event handler that [acts](Self::act).
    pub(crate) fn on<E>(&self, action: impl Fn(&mut Room, E) + 'static) -> Callback<E> {
        let session = self.clone();
        Callback::from(move |event| session.act(|room| action(room, event)))
    }

    /// Has the worker time itself, once. The figure leaves this tab only with an offer of seats.
    pub(crate) fn measure_speed(&self) {
        if !self.0.is_timed.replace(true) {
            self.0.ask(&Request::MeasureSpeed, &[]);
        }
    }

    pub(crate) fn volunteer(&self, seats: usize, memory_cap: Option<u64>, is_ranked: bool) {
        if seats > 0 && is_ranked {
            self.measure_speed();
        }
        self.0.offer.set(SeatOffer { seats, memory_cap, is_ranked });
        self.act(|room| self.0.offer_seats(room));
    }

    /// Has the worker read a file and keep it as an input.
    pub(crate) fn load(
        &self,
        input: &str,
        request: &LoadRequest,
        (task, is_public): (Task, bool),
        answer: Callback<Loaded>,
    ) {
        self.0.loads.borrow_mut().push_back(Load {
            input: input.into(),
            request: request.clone(),
            task,
            is_public,
            answer,
        });
        if self.0.loads.borrow().len() == 1 {
            self.0.send_load();
        }
    }

    pub(crate) fn unload(&self, input: &str) {
        self.act(|room| room.withdraw(input));
        let mut places = 0..;
        self.0.loads.borrow_mut().retain(|load| places.next() == Some(0) || load.input != input);
        self.0.ask(&Request::Unload(input.into()), &[]);
    }

    /// Has the worker write the result as a file.
    pub(crate) fn export(&self, format: Format, answer: Exported) {
        self.0.exports.borrow_mut().push_back(answer);
        self.0.ask(&Request::Export(format), &[]);
    }
}

impl PartialEq for Session {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0, &other.0)
    }
}

impl Driver {
    fn now(&self) -> Duration {
        Duration::from_secs_f64(self.clock.now() / 1000.0)
    }

    fn handle(&self, input: Input) {
        self.room.borrow_mut().handle(input, self.now());
    }

    /// Seats wait for the speed. Sent after them, it would reorder a roster that sources are already reading.
    fn offer_seats(&self, room: &mut Room) {
        let SeatOffer { seats, memory_cap, is_ranked } = self.offer.get();
        let speed = self.speed.get().filter(|_| seats > 0);
        room.set_speed(speed.unwrap_or(0));
        room.volunteer(if is_ranked && speed.is_none() { 0 } else { seats }, memory_cap);
    }

    fn hear(&self, reply: Reply, buffers: &[Uint8Array]) {
        let bytes = buffers.first().map(Uint8Array::to_vec).unwrap_or_default();
        match reply {
            Reply::Reports { are_last } => {
                self.unanswered_batches.update(|batches| batches - usize::from(are_last));
                let reports: Vec<Report> = wire::decode(&bytes).expect_throw("one build");
                reports.into_iter().for_each(|report| self.handle(Input::Engine(report)));
            }
            Reply::Loaded(loaded) => {
                let load = self.loads.borrow_mut().pop_front();
                self.send_load();
                load.inspect(|load| load.answer.emit(*loaded));
            }
            Reply::Exported(written) => {
                let answer = self.exports.borrow_mut().pop_front();
                answer.inspect(|answer| answer.emit(written.map(|()| bytes)));
            }
            Reply::Speed(speed) => {
                self.speed.set(Some(speed));
                self.offer_seats(&mut self.room.borrow_mut());
            }
            Reply::Result(outcome) => drop(self.outcome.replace(outcome.map(Rc::from))),
        }
    }

    /// Carries out all that the room asks for.
    fn pump(&self) {
        let poll = || self.room.borrow_mut().poll();
        while let Some(output) = poll() {
            let (mut socket, mut connections) =
                (self.socket.borrow_mut(), self.connections.borrow_mut());
            match output {
                Output::OpenSocket(url) => {
                    *socket = None;
                    self.open_socket(url);
                }
                Output::SocketText(text) => socket.iter().for_each(|s| s.send_text(&text)),
                Output::SocketBinary(bytes) => socket.iter().for_each(|s| s.send_binary(&bytes)),
                Output::CloseSocket => {
                    *socket = None;
                    self.socket_requests.update(|count| count + 1);
                }
                Output::Dial { peer, caller, ice_servers } => {
                    match Connection::dial(peer, caller, &ice_servers, &self.inlet) {
                        Ok(connection) => drop(connections.insert(peer, connection)),
                        Err(_) => self.handle(Input::ChannelClosed(peer)),
                    }
                }
                Output::Signal(peer, signal) => {
                    _ = connections.get(&peer).map(|c| c.signal(signal))
                }
                Output::ChannelData(peer, bytes) => {
                    _ = connections.get(&peer).map(|c| c.send(bytes))
                }
                Output::HangUp(peer) => drop(connections.remove(&peer)),
                Output::Engine(command) => self.commands.borrow_mut().push(command),
            }
        }
        if self.unanswered_batches.get() == 0 {
            self.send_commands();
        }
        self.redraw();
    }

    /// Firefox holds back a WebSocket for up to a minute after a few have failed. So after the first,
    /// none is opened until the server has answered a plain request.
    fn open_socket(&self, url: String) {
        self.socket_requests.update(|count| count + 1);
        let (request, inlet) = (self.socket_requests.get(), self.inlet.clone());
        spawn_local(async move {
            let is_up = request == 1 || socket::server_answers(&url).await;
            inlet.with(|driver| {
                if driver.socket_requests.get() == request {
                    driver
                        .socket
                        .replace(is_up.then(|| Socket::open(&url, &driver.inlet)).flatten());
                    if driver.socket.borrow().is_none() {
                        driver.handle(Input::SocketClosed);
                    }
                }
            });
        });
    }

    fn send_commands(&self) {
        let commands = self.commands.take();
        if !commands.is_empty() {
            self.unanswered_batches.update(|batches| batches + 1);
            self.worker.send(&Request::Commands, &[Uint8Array::from(&wire::encode(&commands)[..])]);
        }
    }

    fn send_load(&self) {
        let Some(Load { input, request, task, is_public, .. }) =
            self.loads.borrow().front().cloned()
        else {
            return;
        };
        let load = Request::Load {
            input,
            file_name: request.name,
            options: request.options.into(),
            task: task.into(),
            is_public,
        };
        self.send_commands();
        match request.on_disk {
            Some(number) => self.worker.send_file(&load, &on_disk::kept(number)),
            None => self.worker.send(&load, &[Uint8Array::from(&request.bytes[..])]),
        }
    }

    /// A request never overtakes a command.
    fn ask(&self, request: &Request, buffers: &[Uint8Array]) {
        self.send_commands();
        self.worker.send(request, buffers);
    }

    fn redraw(&self) {
        let (mut room, mut pace) = (self.room.borrow_mut(), self.pace.borrow_mut());
        if let Some(view) = room.take_changed() {
            pace.note_change(self.now(), view);
        }
        if pace.take_due(|| self.now()) {
            let snapshot = Snapshot { view: room.view(), outcome: self.outcome.borrow().clone() };
            drop((room, pace));
            self.on_change.emit(snapshot);
        }
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        self.on_change = Callback::noop();
        self.room.get_mut().leave();
        self.pump();
        self.ticker.iter().for_each(Worker::terminate);
    }
}
