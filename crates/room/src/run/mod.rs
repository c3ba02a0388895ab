//! The run that is under way, the one that ended last, and what this participant has contributed.

mod laggards;
mod transfer;

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use polyshare_plan::{Party, Plan};
use polyshare_signaling::PeerId;

use self::transfer::Transfer;
use crate::engine::messages::{CommandKind, Letter};
use crate::mesh::Mesh;
use crate::messages::{Proposal, Request};
use crate::text::Sentence;
use crate::{
    Agreement, Command, Contribution, Ended, LeftOut, MessageFault, Progress, RunFailure, Seal,
};

/// What a room's parts want said to the engine and to the host.
#[derive(Default)]
pub(crate) struct Errands {
    commands: VecDeque<Command>,
    requests: Vec<Request>,
}

impl Errands {
    pub(crate) fn command(&mut self, command: CommandKind) {
        self.commands.push_back(Command(command));
    }

    pub(crate) fn request(&mut self, request: Request) {
        self.requests.push(request);
    }

    pub(crate) fn next_command(&mut self) -> Option<Command> {
        self.commands.pop_front()
    }

    pub(crate) fn has_requests(&self) -> bool {
        !self.requests.is_empty()
    }

    pub(crate) fn take_requests(&mut self) -> Vec<Request> {
        std::mem::take(&mut self.requests)
    }
}

#[derive(Default)]
pub(crate) struct Runs {
    current: Option<Current>,
    /// Of the current run, or else of the last.
    progress: Progress,
    ended: Option<Ended>,
    contribution: Contribution,
    pub(crate) own_share: Option<crate::OwnShare>,
}

struct Current {
    began: Duration,
    /// `None` for an onlooker.
    transfer: Option<Transfer>,
    /// Why it gave no result, where that follows from what was opened here.
    private_failure: Option<Sentence>,
    remarks: Vec<String>,
}

impl Runs {
    /// For a guest who comes back.
    pub(crate) fn continued(&self) -> Self {
        Self { contribution: self.contribution(), ..Self::default() }
    }

    pub(crate) fn contribution(&self) -> Contribution {
        let mut total = self.contribution;
        let under_way = self.current.as_ref().and_then(|current| current.transfer.as_ref());
        under_way.into_iter().for_each(|transfer| total += transfer.work);
        total
    }

    /// The number of the run that is under way.
    pub(crate) fn number(&self) -> Option<u64> {
        self.current.as_ref().map(|_| self.progress.run)
    }

    pub(crate) fn transfer(&mut self) -> Option<&mut Transfer> {
        self.current.as_mut()?.transfer.as_mut()
    }

    pub(crate) fn is_taking_part(&self) -> bool {
        self.current.as_ref().is_some_and(|current| current.transfer.is_some())
    }

    /// Follows a run, and takes part in it if it was `agreed`.
    pub(crate) fn begin(
        &mut self,
        proposal: &Proposal,
        agreed: Option<(Arc<Agreement>, Seal)>,
        now: Duration,
        errands: &mut Errands,
    ) {
        // An onlooker may have come in any round.
        self.progress = match agreed {
            Some(_) => Progress::first_round(proposal),
            None => Progress { run: proposal.number, ..Progress::default() },
        };
        let is_source = agreed.as_ref().is_some_and(|(agreement, _)| agreement.place().is_source());
        self.contribution.runs_as_a_source += u64::from(is_source);
        let transfer =
            agreed.map(|(agreement, seal)| Transfer::start(agreement, seal, now, errands));
        self.current =
            Some(Current { began: now, transfer, private_failure: None, remarks: Vec::new() });
        (self.ended, self.own_share) = (None, None);
    }

    /// `agreement` is `None` if the run was over before this participant had planned it.
    pub(crate) fn end(
        &mut self,
        agreement: Option<Arc<Agreement>>,
        (failure, left_out): (Option<RunFailure>, LeftOut),
        mesh: &mut Mesh,
        errands: &mut Errands,
    ) {
        let Some(Current { began, transfer, private_failure, remarks }) = self.current.take()
        else {
            return;
        };
        let (took_part, seal) =
            (transfer.is_some(), transfer.as_ref().map(|transfer| transfer.seal));
        if let Some(transfer) = transfer {
            self.contribution += transfer.stop(failure.is_none(), mesh, errands);
        }
        self.ended = agreement.map(|agreement| Ended {
            agreement,
            progress: Progress::default(),
            failure: failure.or(private_failure.map(RunFailure::NoSolution)),
            left_out,
            took_part,
            seal,
            remarks,
            duration: mesh.now() - began,
        });
    }

    /// For a participant who is no longer in the room.
    pub(crate) fn abandon(&mut self, errands: &mut Errands) {
        self.contribution = self.contribution();
        self.current = None;
        errands.command(CommandKind::Stop);
    }

    pub(crate) fn fail_privately(&mut self, why: Sentence) {
        if let Some(current) = &mut self.current {
            current.private_failure = Some(why);
        }
    }

    pub(crate) fn note_remark(&mut self, remark: Sentence) {
        self.current.iter_mut().for_each(|current| current.remarks.push(remark.to_string()));
    }

    pub(crate) fn note_progress(&mut self, progress: Progress) {
        if progress.run == self.progress.run {
            self.progress = progress;
        }
    }

    /// The host's figures, kept to what the plan has.
    pub(crate) fn progress_within(&self, plan: &Plan) -> Progress {
        let seats = 0..plan.seats() as u16;
        Progress {
            round: self.progress.round.min(plan.rounds().len() as u32),
            live: seats.filter(|seat| self.progress.live.contains(seat)).collect(),
            ..self.progress.clone()
        }
    }

    pub(crate) fn ended(&self) -> Option<Ended> {
        let ended = self.ended.clone()?;
        Some(Ended { progress: self.progress_within(ended.agreement.plan()), ..ended })
    }

    /// Passes a peer's share to the engine.
    pub(crate) fn take_share(
        &mut self,
        peer: PeerId,
        mut bytes: Vec<u8>,
        mesh: &mut Mesh,
        errands: &mut Errands,
    ) -> Result<(), MessageFault> {
        let ((seal, from, to), body): ((Seal, Party, Party), _) =
            postcard::take_from_bytes(&bytes).map_err(|_| MessageFault::Malformed)?;
        let charge = bytes.len();
        let Some(transfer) = self.transfer().filter(|transfer| transfer.expects(peer, seal)) else {
            mesh.refund(peer, charge);
            return Ok(());
        };
        bytes.drain(..charge - body.len());
        let letter = Letter { from, to, bytes };
        transfer.admit(peer, &letter, mesh)?;
        errands.command(CommandKind::Deliver { peer, charge, letter });
        Ok(())
    }
}
