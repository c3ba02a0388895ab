//! Rooms: real jobs across browsers.

mod alone;
mod approval;
mod awake;
mod input;
mod invite;
mod job_form;
mod people;
mod result;
mod saved;
mod screen;
mod secret;
mod staging;
mod status;
mod volunteer;
mod words;

use std::rc::Rc;

use polyshare_room::{
    Closed, Invitation, InvitationError, JobSpec, MemberView, Room, Status, View,
};
use yew::prelude::*;

use self::job_form::JobForm;
use self::result::Finished;
use self::saved::Part;
use self::screen::Screen;
use self::words::sentence;
use crate::browser::window;
use crate::frame::use_route;
use crate::net::{Session, Snapshot};
use crate::route::Route;
use gloo_events::{EventListener, EventListenerOptions};

/// A room as it is now, and the way to act on it.
#[derive(Clone)]
struct Live {
    session: Session,
    snapshot: Rc<Snapshot>,
    finished: Option<Rc<Finished>>,
    part: Part,
    on_part: Callback<Part>,
    /// The room was filled for a visitor who is alone.
    is_trial: bool,
}

impl PartialEq for Live {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.snapshot, &other.snapshot) && self.part == other.part
    }
}

impl Live {
    fn view(&self) -> &View {
        &self.snapshot.view
    }

    fn me(&self) -> Option<&MemberView> {
        self.view().members.iter().find(|member| member.is_me)
    }

    fn is_poll(&self) -> bool {
        self.view().job.as_ref().is_some_and(JobSpec::is_poll)
    }

    fn is_running(&self) -> bool {
        self.view().is_running()
    }
}

#[derive(PartialEq, Properties)]
struct LiveProps {
    live: Live,
}

/// The module's root. A room stays open while its user looks at other screens.
#[component]
pub fn Rooms() -> Html {
    let (route, visit) = use_route();
    html! { <Compute {route} {visit} /> }
}

#[derive(PartialEq, Properties)]
struct Props {
    route: Route,
    visit: u32,
}

enum Message {
    Open(JobSpec),
    Changed(Box<Snapshot>),
    Chose(Part),
    /// Back to the form.
    Reset,
}

#[derive(Default)]
struct Compute {
    session: Option<Session>,
    snapshot: Option<Rc<Snapshot>>,
    finished: Option<Rc<Finished>>,
    part: Part,
    is_trial: bool,
    /// What the host last asked for, should the room not open.
    job: Option<JobSpec>,
    /// Counts the rooms and forms, each of which starts afresh.
    generation: u32,
    bad_invitation: Option<InvitationError>,
    /// Why a link that describes a job was not followed.
    bad_link: Option<String>,
    leaving: Vec<EventListener>,
}

impl Compute {
    fn enter(&mut self, room: Room, context: &Context<Self>) {
        let on_change = context.link().callback(|snapshot| Message::Changed(Box::new(snapshot)));
        let session = Session::open(room, on_change);
        session.act(|room| room.set_name(&self.part.name));
        self.session = Some(session);
    }

    fn reset(&mut self) {
        let part = Part { name: self.part.name.clone(), ..Part::default() };
        *self =
            Self { generation: self.generation + 1, job: self.job.take(), part, ..Self::default() };
    }

    fn open(&mut self, job: JobSpec, context: &Context<Self>) {
        (self.job, self.bad_link) = (Some(job.clone()), None);
        // A job that a room cannot run stays in the form, which says why.
        if let Ok(room) = Room::host(&window().location().href().unwrap_or_default(), job) {
            self.enter(room, context);
        }
    }

    fn is_in_a_room(&self) -> bool {
        self.snapshot.as_ref().is_some_and(|snapshot| snapshot.view.status == Status::Open)
    }

    /// Only another invitation takes the place of an open room.
    fn follow_route(&mut self, context: &Context<Self>) {
        match &context.props().route {
            Route::Join(link) => match link.parse::<Invitation>() {
                Ok(invitation)
                    if self.is_in_a_room()
                        && self
                            .snapshot
                            .as_ref()
                            .is_some_and(|now| now.view.invitation == invitation) => {}
                parsed => {
                    self.reset();
                    self.part.works = alone::is_worker_tab().then_some(true);
                    match parsed {
                        Ok(invitation) => self.enter(Room::join(invitation), context),
                        Err(error) => self.bad_invitation = Some(error),
                    }
                }
            },
            Route::Try if !self.is_in_a_room() => {
                self.reset();
                self.is_trial = true;
                self.open(alone::job(), context);
            }
            Route::Compute(query) if !query.is_empty() && !self.is_in_a_room() => {
                self.reset();
                match alone::linked_job(query) {
                    Ok(job) => self.open(job, context),
                    Err(why) => self.bad_link = Some(why),
                }
            }
            _ => {}
        }
    }

    fn resume(&mut self, context: &Context<Self>) -> Option<()> {
        let saved::Saved { room, part, is_trial, finished, .. } = saved::take()?;
        let is_elsewhere = matches!(&context.props().route, Route::Join(link) if link.parse::<Invitation>().ok() != room.invitation().parse().ok());
        let room = Room::resume(room).filter(|_| !is_elsewhere)?;
        (self.part, self.finished, self.is_trial) = (part, finished, is_trial);
        self.enter(room, context);
        Some(())
    }

    /// Keeps the room over a reload, and warns of one that would lose something.
    fn prepare_for_leaving(&mut self) {
        let Some(session) = self.session.clone() else { return self.leaving.clear() };
        let (part, is_trial, finished) = (self.part.clone(), self.is_trial, self.finished.clone());
        let is_running = self.snapshot.as_ref().is_some_and(|now| {
            now.view.is_running() && now.view.run.iter().any(|run| run.seal.is_some())
        });
        let has_closed = self.snapshot.as_ref().is_some_and(|now| matches!(&now.view.status, Status::Closed(why) if !matches!(why, Closed::HostAway(_))));
        let would_lose = is_running
            || finished.as_ref().is_some_and(|finished| !finished.can_be_kept() || has_closed);
        let warn = |event: &Event| event.prevent_default();
        self.leaving = Vec::from_iter(would_lose.then(|| {
            EventListener::new_with_options(
                &window(),
                "beforeunload",
                EventListenerOptions::enable_prevent_default(),
                warn,
            )
        }));
        self.leaving.push(EventListener::new(&window(), "pagehide", move |_| {
            session
                .act(Room::suspend)
                .and_then(|room| saved::keep(room, part.clone(), is_trial, finished.as_deref()));
            // The browser may bring this very page back, with its room closed.
            EventListener::once(&window(), "pageshow", |_| _ = window().location().reload())
                .forget();
        }));
    }

    fn form(&self, context: &Context<Self>, trouble: Option<String>) -> Html {
        let is_opening = self.session.is_some() && trouble.is_none();
        html! {
            <>
                <header class="page-head">
                    <p class="eyebrow">{ "Compute" }</p>
                    <h1>{ "Create a room" }</h1>
                    <p>{ "Say what to compute, then invite the people who hold the data and \
                        the people who lend a browser. Nobody with you? " }
                        <button type="button" class="small" onclick={|_| crate::route::go("#/try")}>{ "Try it alone" }</button></p>
                </header>
                { status::http_warning() }
                <div class="room-setup">
                    <section class="card">
                        <JobForm initial={self.job.clone()} action="Open the room" busy={is_opening}
                            onsubmit={context.link().callback(Message::Open)} />
                        if let Some(trouble) = trouble { <p class="notice bad" role="alert">{ sentence(&trouble) }</p> }
                    </section>
                    <ol class="room-roles">
                        <li><strong class="source">{ "Sources" }</strong>
                            { " each pick a file, check the job and approve it. The file stays in their browser; only masked shares leave." }</li>
                        <li><strong class="worker">{ "Workers" }</strong>
                            { " compute on shares, over encrypted links. Fewer than t of them learn nothing." }</li>
                        <li><strong class="master">{ "The master" }</strong>
                            { " is you. You start the job and get the exact result." }</li>
                    </ol>
                </div>
            </>
        }
    }
}

impl Component for Compute {
    type Message = Message;
    type Properties = Props;

    fn create(context: &Context<Self>) -> Self {
        let mut this = Self::default();
        if this.resume(context).is_none() {
            this.follow_route(context);
        }
        this
    }

    fn changed(&mut self, context: &Context<Self>, _: &Props) -> bool {
        self.follow_route(context);
        true
    }

    fn update(&mut self, context: &Context<Self>, message: Message) -> bool {
        match message {
            Message::Open(job) => self.open(job, context),
            // A guest who is coming back keeps the screen, and the files on it.
            Message::Changed(snapshot)
                if snapshot.view.job.is_none()
                    && snapshot.view.status == Status::Connecting
                    && self.snapshot.is_some() =>
            {
                return false;
            }
            Message::Changed(snapshot) => {
                self.finished = Finished::follow(self.finished.take(), &snapshot);
                self.snapshot = Some(snapshot.into());
            }
            Message::Chose(part) => self.part = part,
            Message::Reset => {
                self.reset();
                crate::route::go("#/compute");
            }
        }
        true
    }

    fn rendered(&mut self, _: &Context<Self>, _: bool) {
        self.prepare_for_leaving();
    }

    fn view(&self, context: &Context<Self>) -> Html {
        let is_shown = context.props().route.section() == Some("Compute");
        html! {
            <>
                <div>{ self.snapshot.as_ref().filter(|_| !is_shown && self.is_in_a_room()).map(|now| status::reminder(&now.view)) }</div>
                <div><div class="stack" key={self.generation} hidden={!is_shown}>{ self.screen(context) }</div></div>
            </>
        }
    }
}

impl Compute {
    fn screen(&self, context: &Context<Self>) -> Html {
        let onreset = context.link().callback(|()| Message::Reset);
        if let Some(error) = self.bad_invitation {
            return status::doorstep(
                "This link does not open a room",
                Some(error.to_string()),
                None,
                &onreset,
            );
        }
        let (Some(session), Some(snapshot)) = (self.session.clone(), self.snapshot.clone()) else {
            return self.form(context, self.bad_link.clone());
        };
        let (finished, part, on_part) =
            (self.finished.clone(), self.part.clone(), context.link().callback(Message::Chose));
        let live = Live { session, snapshot, finished, part, on_part, is_trial: self.is_trial };
        let view = live.view();
        match (&view.status, view.is_host) {
            (Status::Connecting, true) => self.form(context, None),
            (Status::Closed(why), true) if !view.has_opened => {
                self.form(context, Some(why.to_string()))
            }
            (Status::Connecting, false) => {
                status::doorstep("Joining the room…", None, None, &onreset)
            }
            (Status::Closed(why), false) if !view.has_opened => {
                let retry = live.session.on(|room, _| *room = room.rejoin());
                status::doorstep(
                    "You could not join this room",
                    Some(why.to_string()),
                    // A second try would use the same Web Worker.
                    (*why != Closed::Crashed).then_some(retry),
                    &onreset,
                )
            }
            _ => html! { <Screen {live} {onreset} /> },
        }
    }
}
