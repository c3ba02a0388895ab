//! Contributing an answer or a table.

use std::fmt;

use polyshare_collection::{Error as CollectionError, Prepared};

use super::machine::Machine;
use super::{Attendant, Charter, error};
use crate::Error;
use crate::rooms::Input;

/// The holder of a link or a receipt, whose charter has been fetched and checked.
pub struct Contributor {
    inner: polyshare_collection::Contributor,
    charter: Charter,
}

/// A contribution or a withdrawal that has not left this machine.
pub struct Sealed {
    prepared: Prepared,
    warnings: Vec<String>,
}

/// What has become of a link's contribution. It prints as a sentence.
#[derive(Debug, Clone, Copy)]
pub struct Standing(polyshare_collection::Standing);

impl Contributor {
    /// `link` may also be the path of a file that holds it.
    pub fn open(link: &str, attendant: &dyn Attendant) -> Result<Self, Error> {
        let link = crate::rooms::link_in(link)?;
        let inner = Machine::run(attendant, async |machine| {
            polyshare_collection::Contributor::open(machine, link.parse()?).await
        })?;
        Ok(Self { charter: Charter(inner.summary().clone()), inner })
    }

    /// Read it before you send anything.
    pub fn charter(&self) -> &Charter {
        &self.charter
    }

    pub fn standing(&self, attendant: &dyn Attendant) -> Result<Standing, Error> {
        Machine::run(attendant, async |machine| self.inner.standing(machine).await).map(Standing)
    }

    /// Reads the input, and deals and seals its shares. Under a personal link or a receipt, it will replace what is there.
    pub fn seal(&self, input: &Input, attendant: &dyn Attendant) -> Result<Sealed, Error> {
        let input = input.read_for(&self.charter.0.task)?;
        let warnings = self.inner.check(&*input).map_err(error)?;
        let prepared = Machine::run(attendant, async |machine| {
            self.inner.prepare(machine, Some(&*input)).await
        })?;
        Ok(Sealed { prepared, warnings })
    }

    pub fn seal_withdrawal(&self, attendant: &dyn Attendant) -> Result<Sealed, Error> {
        let prepared =
            Machine::run(attendant, async |machine| self.inner.prepare(machine, None).await)?;
        Ok(Sealed { prepared, warnings: Vec::new() })
    }

    /// Returns once the server has it on disk. After an error that [leaves doubt](Self::leaves_doubt), send the same again,
    /// or go on from its receipt. Sealing it afresh under an open link could have it counted twice.
    pub fn send(&self, sealed: &Sealed, attendant: &dyn Attendant) -> Result<(), Error> {
        let warning = Machine::run(attendant, async |machine| {
            self.inner.send(machine, &sealed.prepared).await
        })?;
        warning.inspect(|warning| attendant.hear(warning));
        Ok(())
    }

    /// Whether what was sent may have arrived in spite of this error.
    pub fn leaves_doubt(error: &Error) -> bool {
        !matches!(&error.0, crate::error::Cause::Collection(why @ CollectionError::Store(_)) if !why.is_passing())
    }
}

impl Sealed {
    /// It is a link too. Whoever has it can replace or withdraw the contribution and see whether it counted, but cannot read it.
    pub fn receipt(&self) -> String {
        self.prepared.receipt().to_string()
    }

    /// What an auction calls this bid, unless the link is personal.
    pub fn code(&self) -> String {
        self.prepared.receipt().code().unwrap_or_default()
    }

    /// Sentences on what the table's own sums could give away, for its owner.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Standing {
    /// `nothing`, `kept`, `replaced` or `withdrawn`; and after the lock `counted`, `another-counted`, `not-counted` or `over`.
    pub fn name(&self) -> &'static str {
        self.0.name()
    }

    /// Whether a contribution can still be sent.
    pub fn is_open(&self) -> bool {
        self.0.is_open()
    }
}

impl fmt::Display for Standing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.sentence())
    }
}
