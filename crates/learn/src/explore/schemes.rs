//! The schemes that the explorer compares.

use polyshare_plan::Scheme;

pub const SCHEMES: [Scheme; 6] = [
    Scheme::Polynomial,
    Scheme::Gasp,
    Scheme::Kakar,
    Scheme::ChangTandon,
    Scheme::Entangled,
    Scheme::SplitBgw,
];

pub fn scheme_title(scheme: Scheme) -> &'static str {
    match scheme {
        Scheme::Polynomial => "Polynomial",
        Scheme::Gasp => "GASP",
        Scheme::Kakar => "Kakar",
        Scheme::ChangTandon => "Chang–Tandon",
        Scheme::Entangled => "Entangled",
        Scheme::SplitBgw => "Split BGW",
        other => other.name(),
    }
}
