//! Builds the [`View`].

use polyshare_plan::Plan;
use polyshare_signaling::PeerId;

use super::Room;
use super::following::Proposed;
use crate::messages::{Bulletin, Member, Phase};
use crate::{
    Ended, InputView, MAX_SEATS, MemberView, Progress, Route, RunView, Server, Status, View,
};

/// What changes without a control message, as it was last seen.
#[derive(Default, PartialEq)]
pub(super) struct Shown {
    routes: Vec<(PeerId, Route)>,
    server: Option<Server>,
    refused: u64,
}

impl Room {
    /// Whether the view may have changed since this was last asked. Ask after [`Self::poll`].
    pub fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.changed)
    }

    /// Whether the view has a run in progress, without building it.
    pub fn is_running(&self) -> bool {
        self.bulletin.is_some() && self.proposed.as_ref().is_some_and(|run| run.began.is_some())
    }

    pub(super) fn notice_link_changes(&mut self) {
        let shown = Shown {
            routes: self.mesh.links().map(|(id, link)| (id, link.route())).collect(),
            server: Some(self.server()),
            refused: self.mesh.refused.values().sum(),
        };
        self.unsettled |= shown != self.shown;
        self.shown = shown;
    }

    fn server(&self) -> Server {
        match self.mesh.socket.refusal {
            Some(refusal) => Server::Refused(refusal),
            None if self.mesh.socket.is_up() => Server::Connected,
            None => Server::Reconnecting,
        }
    }

    pub fn view(&self) -> View {
        let has_opened = self.bulletin.is_some() && self.mesh.socket.has_entered;
        let status = match &self.closed {
            Some(why) => Status::Closed(why.clone()),
            None if has_opened => Status::Open,
            None => Status::Connecting,
        };
        let ended = |ended: &Ended| Ended {
            progress: self.progress_within(ended.agreement.plan()),
            ..ended.clone()
        };
        let link_test = self.hosting.as_ref().and_then(|hosting| hosting.link_test.as_ref());
        let mut view = View {
            status,
            has_opened,
            server: self.server(),
            is_host: self.hosting.is_some(),
            invitation: self.invitation.clone(),
            brief: None,
            locked: false,
            members: Vec::new(),
            inputs: Vec::new(),
            workers_needed: 0,
            workers_offered: 0,
            problem: None,
            run: None,
            ended: self.ended.as_ref().map(ended),
            news: Vec::new(),
            contribution: self.contribution,
            refused: self.mesh.refused.iter().map(|(refusal, count)| (*refusal, *count)).collect(),
            link_test: link_test.map(|(test, ..)| test.clone()),
        };
        let Some((bulletin, outline)) = &self.bulletin else { return view };
        let input = |name: &String| {
            let supplied = bulletin.supplied.iter().find(|(_, spec)| spec.name == *name);
            let named = |(id, spec): &(_, _)| {
                Some((bulletin.member(*id)?.person.name.clone(), Clone::clone(spec)))
            };
            let is_mine = supplied.is_some_and(|(id, _)| *id == self.me());
            InputView { name: name.clone(), supplied: supplied.and_then(named), is_mine }
        };
        view.inputs = outline.inputs.iter().map(input).collect();
        view.members = (bulletin.members.iter())
            .map(|member| self.member_view(bulletin, member, &outline.inputs))
            .collect();
        view.workers_needed = outline.workers + bulletin.brief.options.spares;
        view.workers_offered = view.members.iter().map(|member| member.seats).sum();
        view.run = self.proposed.as_ref().map(|proposed| self.run_view(bulletin, proposed));
        (view.brief, view.locked) = (Some(bulletin.brief.clone()), bulletin.locked);
        (view.problem, view.news) = (bulletin.problem.clone(), bulletin.news.clone());
        view
    }

    fn member_view(&self, bulletin: &Bulletin, member: &Member, inputs: &[String]) -> MemberView {
        let id = member.person.id;
        let supplied = bulletin.supplied.iter().filter(|(supplier, _)| *supplier == id);
        let names = supplied.map(|(_, spec)| &spec.name).filter(|name| inputs.contains(name));
        MemberView {
            id,
            name: member.person.name.clone(),
            is_me: id == self.me(),
            seats: usize::from(member.seats).min(MAX_SEATS),
            inputs: names.cloned().collect(),
            route: self.mesh.link(id).map(|link| link.route()),
            relayed_links: member.relayed.into(),
        }
    }

    fn run_view(&self, bulletin: &Bulletin, proposed: &Proposed) -> RunView {
        let cast = proposed.agreement.cast();
        let names = |wanted: &dyn Fn(&Member) -> bool| -> Vec<String> {
            let members = bulletin.members.iter().filter(|member| wanted(member));
            members.map(|member| member.person.name.clone()).collect()
        };
        let owes_approval = |member: &Member| cast.is_source(member.person.id) && !member.approved;
        let has_part = |member: &Member| cast.person(member.person.id).is_some();
        let unapproved = names(&owes_approval);
        let gathering = bulletin.phase == Phase::Gathering;
        RunView {
            agreement: proposed.agreement.clone(),
            seal: proposed.seal.clone().and_then(Result::ok),
            needs_my_approval: self.may_approve().is_some(),
            approved_by_me: proposed.approved,
            connecting: names(&|member| {
                has_part(member) && !member.ready && !owes_approval(member)
            }),
            can_start: self.hosting.is_some() && gathering && unapproved.is_empty(),
            unapproved,
            starting: bulletin.phase == Phase::Starting,
            progress: proposed.began.map(|_| self.progress_within(proposed.agreement.plan())),
            latecomers: names(&|member| member.seats > 0 && cast.seats_of(member.person.id) == 0),
        }
    }

    /// The host's figures, kept to what the plan has.
    fn progress_within(&self, plan: &Plan) -> Progress {
        let seats = 0..plan.seats() as u16;
        Progress {
            round: self.progress.round.min(plan.rounds().len() as u32),
            live: seats.filter(|seat| self.progress.live.contains(seat)).collect(),
            ..self.progress.clone()
        }
    }
}
