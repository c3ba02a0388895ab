//! The sentences on what the room chose, and how that should go.

use polyshare_plan::{Cut, Options, quick_outline};
use polyshare_text::{counted, listed_briefly};

use crate::{RunView, View};

const MOST_NAMES: usize = 8;

impl View {
    /// Whether only the k that the host chose keeps the room waiting.
    pub fn could_start_with_automatic_k(&self) -> bool {
        let is_supplied = self.inputs.iter().all(|input| input.supplied.is_some());
        let Some(job) = self.job.as_ref().filter(|job| job.can_pick_plan() && is_supplied) else {
            return false;
        };
        let smallest = || {
            quick_outline(
                &job.task.formula(),
                &Options { k: 1, row_blocks: 1, ..job.options.clone() },
            )
        };
        self.workers_offered < self.workers_needed
            && smallest()
                .is_ok_and(|outline| job.awaited_workers(outline.workers) <= self.workers_offered)
    }
}

impl RunView {
    /// What the room chose, how long the job should take and what would help, as far as any is known.
    pub fn forecast(&self) -> Option<String> {
        let plan = self.agreement.plan();
        let chosen = self.agreement.assignment().cut.map(|Cut { scheme, k, row_blocks }| {
            let rows = if row_blocks > 1 {
                format!(" and {row_blocks} row blocks")
            } else {
                String::new()
            };
            let workers = counted(plan.workers(), "worker");
            format!("The room chose the {scheme} scheme with k = {k}{rows}, which takes {workers}.")
        });
        let (asked, seated) = (self.agreement.job().options.spares, plan.job().options.spares);
        let shortfall = (seated < asked).then(|| {
            let spares = counted(asked, "spare");
            format!("The job asks for {spares} and has {seated}, because the other volunteers are too slow.")
        });
        let outlook = self
            .outlook
            .map(|outlook| outlook.describe(|party| self.agreement.name_of(party).into()));
        Some(Vec::from_iter(chosen.into_iter().chain(shortfall).chain(outlook)).join(" "))
            .filter(|text| !text.is_empty())
    }

    /// A sentence on who stands by. One who does is told of itself alone.
    pub fn standby_notice(&self) -> Option<String> {
        if self.i_stand_by {
            return Some(
                "You stand by, since another worker would only slow this run or would not fit your \
                 memory cap. You are sent no shares, and may be seated in the next."
                    .into(),
            );
        }
        let verb =
            if self.standing_by.len() == 1 { "stands by, and is" } else { "stand by, and are" };
        (!self.standing_by.is_empty()).then(|| {
            format!("{} {verb} sent no shares.", listed_briefly(&self.standing_by, MOST_NAMES))
        })
    }
}
