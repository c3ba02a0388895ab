//! Whole jobs in the in-memory world, against plain big-integer arithmetic.

mod attacks;
mod batches;
mod checking;
mod comparing;
mod exactness;
mod formulas;
mod fractions;
mod functions;
mod harness;
mod held;
mod liars;
mod losses;
mod masters;
mod meddling;
mod messages;
mod oracle;
mod proving;
mod public;
mod receivers;
mod rules;
mod seeds;
mod slow;
mod solving;
mod tampering;
mod traffic;
