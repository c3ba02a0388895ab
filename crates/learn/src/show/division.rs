//! The numbers of one division in the short way, put together from the recorded messages.

use polyshare_plan::FlowKind;
use serde::{Deserialize, Serialize};

use super::record::Recording;

/// No party of the run sees both the mask and the masked value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct MaskedDivision {
    pub divisor: i64,
    /// What is added first, so that the value is not negative.
    pub offset: i64,
    /// R, or R less the prime if the sum wrapped round that.
    pub mask: i64,
    /// c.
    pub masked: i64,
}

impl Recording {
    /// What the two additive shares in a flow of this kind stand for, from 0 up.
    fn added_up(&self, kind: FlowKind) -> Option<Vec<i64>> {
        let messages = self.rounds.iter().flat_map(|recorded| &recorded.attempt.messages);
        let shares = Vec::from_iter(messages.filter(|message| message.kind == kind));
        let &[first, second] = &shares[..] else { return None };
        let sum = |(&a, &b)| first.prime.unsigned(first.prime.add(a, b)).into();
        Some(first.residues.iter().zip(&second.residues).map(sum).collect())
    }

    /// `None` unless the run divides one number once, in one prime.
    pub(super) fn masked_division(&self) -> Option<MaskedDivision> {
        let plan = self.setup.plan();
        let ([division], &[prime]) = (&plan.program().divisions[..], plan.primes()) else {
            return None;
        };
        let &[masked] = &self.added_up(FlowKind::Halves)?[..] else { return None };
        let (divisor, planes) = (i64::try_from(&division.divisor).ok()?, division.remainder_bits());
        let candidate = usize::from(2 * masked > prime.get().into());
        let quotient = i64::from(prime.reduce(self.added_up(FlowKind::Quotients)?[candidate]));
        let bits = self.added_up(FlowKind::Remainders)?;
        let remainder =
            bits[candidate * planes..][..planes].iter().rfold(0, |high, bit| 2 * high + bit);
        let offset = division.offset().try_into().ok()?;
        Some(MaskedDivision { divisor, offset, mask: quotient * divisor + remainder, masked })
    }
}
