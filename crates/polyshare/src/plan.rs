/// What a job will take, worked out from the shapes and sizes of its matrices alone.
#[derive(Debug, Clone)]
pub struct Plan(pub(crate) polyshare_plan::Plan);

impl Plan {
    /// The workers that must stay to the end. Spares come on top.
    pub fn workers(&self) -> usize {
        self.0.workers()
    }

    /// How many primes the exact result needs.
    pub fn primes(&self) -> usize {
        self.0.primes().len()
    }

    /// The rounds of messages, counting the sources' sharing and the opening.
    pub fn rounds(&self) -> usize {
        self.0.rounds().len()
    }

    /// The share payload sent between different parties when no worker is lost.
    pub fn bytes(&self) -> u128 {
        self.0.cost().bytes
    }

    #[doc(hidden)] // For the binary, and no part of the supported interface.
    pub fn typed_notices(&self) -> Vec<polyshare_plan::Notice> {
        self.0.notices()
    }

    /// What a user should know before running this, such as that t = 1 hides nothing.
    pub fn notices(&self) -> Vec<String> {
        self.0.notices().iter().map(|notice| notice.naming_option("--decimals")).collect()
    }
}
