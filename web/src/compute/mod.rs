//! Rooms: real jobs across browsers.

mod approval;
mod awake;
mod input;
mod invite;
mod job_form;
mod people;
mod result;
mod screen;
mod staging;
mod status;
mod volunteer;
mod words;

use std::rc::Rc;

use polyshare_room::{Invitation, InvitationError, JobSpec, MemberView, Room, Status, View};
use yew::prelude::*;

use self::job_form::JobForm;
use self::screen::Screen;
use self::words::sentence;
use crate::browser::window;
use crate::net::{Session, Snapshot};
use crate::route::Route;

/// A room as it is now, and the way to act on it.
#[derive(Clone)]
struct Live {
    session: Session,
    snapshot: Rc<Snapshot>,
}

impl PartialEq for Live {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.snapshot, &other.snapshot)
    }
}

impl Live {
    fn view(&self) -> &View {
        &self.snapshot.view
    }

    fn me(&self) -> Option<&MemberView> {
        self.view().members.iter().find(|member| member.is_me)
    }

    fn is_running(&self) -> bool {
        self.view().is_running()
    }
}

#[derive(PartialEq, Properties)]
struct LiveProps {
    live: Live,
}

pub(crate) enum Message {
    Open(JobSpec),
    Changed(Box<Snapshot>),
    /// Back to the form.
    Reset,
}

#[derive(Default)]
pub(crate) struct Compute {
    session: Option<Session>,
    snapshot: Option<Rc<Snapshot>>,
    /// What the host last asked for, should the room not open.
    job: Option<JobSpec>,
    bad_invitation: Option<InvitationError>,
}

impl Compute {
    fn enter(&mut self, room: Room, context: &Context<Self>) {
        let on_change = context.link().callback(|snapshot| Message::Changed(Box::new(snapshot)));
        self.session = Some(Session::open(room, on_change));
    }

    fn form(&self, context: &Context<Self>, trouble: Option<String>) -> Html {
        let is_opening = self.session.is_some() && trouble.is_none();
        html! {
            <>
                <header class="page-head">
                    <p class="eyebrow">{ "Compute" }</p>
                    <h1>{ "Create a room" }</h1>
                    <p>{ "Say what to compute, then invite the people who hold the matrices and \
                          the people who lend a browser. Only you get the result." }</p>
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
    type Properties = ();

    fn create(context: &Context<Self>) -> Self {
        let mut this = Self::default();
        if let Route::Join(link) = Route::current() {
            match link.parse::<Invitation>() {
                Ok(invitation) => this.enter(Room::join(invitation), context),
                Err(error) => this.bad_invitation = Some(error),
            }
        }
        this
    }

    fn update(&mut self, context: &Context<Self>, message: Message) -> bool {
        match message {
            Message::Open(job) => {
                let page = window().location().href().unwrap_or_default();
                self.job = Some(job.clone());
                // The form submits only a job that a room can run.
                if let Ok(room) = Room::host(&page, job) {
                    self.enter(room, context);
                }
            }
            // A guest who is coming back keeps the screen, and the files on it.
            Message::Changed(snapshot)
                if snapshot.view.job.is_none()
                    && snapshot.view.status == Status::Connecting
                    && self.snapshot.is_some() =>
            {
                return false;
            }
            Message::Changed(snapshot) => self.snapshot = Some(snapshot.into()),
            Message::Reset => {
                (self.session, self.snapshot, self.bad_invitation) = (None, None, None);
                crate::route::go("#/compute");
            }
        }
        true
    }

    fn view(&self, context: &Context<Self>) -> Html {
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
            return self.form(context, None);
        };
        let live = Live { session, snapshot };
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
                    Some(retry),
                    &onreset,
                )
            }
            _ => html! { <Screen {live} {onreset} /> },
        }
    }
}
