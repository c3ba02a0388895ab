//! How long and how large a table's numbers are, and what a job allows for without asking.

use polyshare_exact::{Decimal, Number};
use polyshare_plan::InputSpec;

/// Of the values of a column, or of a product of columns.
#[derive(Clone, Copy)]
pub(crate) struct Extent {
    pub(crate) places: u32,
    /// At least 1.
    pub(crate) largest: f64,
}

impl Extent {
    pub(crate) const ONE: Self = Self { places: 0, largest: 1.0 };
    /// Of an ordinary table's cells. A float that is printed in full fits, down to 1e-13.
    pub(crate) const ORDINARY: Self = Self { places: 30, largest: 1e15 };
    /// Of the count of an ordinary table's rows.
    pub(crate) const ORDINARY_ROWS: Self = Self { places: 0, largest: 1e10 };

    pub(crate) fn or(self, other: Self) -> Self {
        Self { places: self.places.max(other.places), largest: self.largest.max(other.largest) }
    }

    pub(crate) fn times(self, other: Self) -> Self {
        Self { places: self.places + other.places, largest: self.largest * other.largest }
    }

    pub(crate) fn power(self, degree: u32) -> Self {
        (0..degree).fold(Self::ONE, |all, _| all.times(self))
    }

    /// `None` if it is past every float.
    pub(crate) fn scale(self) -> Option<Scale> {
        Some(Scale::of(self.places, &Number::of_float(self.largest)?.to_decimal()))
    }

    /// The scale that takes in all numbers of this extent, whatever places they are written to.
    pub(crate) fn fixed_scale(self) -> Scale {
        // `InputSpec::covers` rounds up to whole bytes more than once.
        const SLACK: u32 = 3;
        let scale = self.scale().expect("an ordinary extent is finite");
        Scale { magnitude_bytes: scale.magnitude_bytes + SLACK, ..scale }
    }
}

/// The decimal places of some sums, and the bytes that hold all their digits.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Scale {
    pub places: u32,
    pub magnitude_bytes: u32,
}

impl Scale {
    /// Of numbers that have these places, and are no larger than `bound`.
    pub(crate) fn of(places: u32, bound: &Decimal) -> Self {
        Self { places, magnitude_bytes: (bound.units_at(places).bits() as u32).div_ceil(8).max(1) }
    }

    /// The least that is true of these numbers.
    pub(crate) fn of_all<'a>(numbers: impl Iterator<Item = &'a Decimal>) -> Self {
        let numbers = Vec::from_iter(numbers);
        let places = numbers.iter().map(|number| number.places()).max().unwrap_or(0);
        let largest = numbers.into_iter().max_by_key(|number| number.units_at(places).bits());
        Self::of(places, largest.unwrap_or(&Decimal::default()))
    }

    /// Of the sums of products of two columns of an ordinary table.
    pub(crate) fn of_ordinary_products() -> Self {
        Extent::ORDINARY.power(2).times(Extent::ORDINARY_ROWS).fixed_scale()
    }

    /// Whether it is true of all numbers that the other is true of.
    pub(crate) fn covers(self, other: Self) -> bool {
        self.of_sums("") == other.of_sums("").raised(self.places, self.magnitude_bytes)
    }

    pub(crate) fn of_spec(spec: &InputSpec) -> Self {
        Self { places: spec.places, magnitude_bytes: spec.magnitude_bytes }
    }

    /// How many sums there are follows from the agreed terms, so the shape is left as one entry.
    pub fn of_sums(self, name: &str) -> InputSpec {
        let Self { places, magnitude_bytes } = self;
        InputSpec { name: name.into(), rows: 1, cols: 1, places, magnitude_bytes }
    }
}
