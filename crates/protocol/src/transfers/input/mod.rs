//! A source deals its matrix, and each worker keeps what it is dealt.

mod bits;
mod intake;
mod shard;

pub(crate) use self::intake::Intake;
pub(crate) use self::shard::Sharder;
pub use self::shard::shard;
