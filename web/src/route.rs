//! Screens are named in the URL's fragment, so any static host serves them all from any folder.

use polyshare_learn::lessons::LESSONS;

use crate::browser::window;

#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Route {
    Home,
    Lessons,
    Demo,
    /// An index into the lessons.
    Lesson(usize),
    Lab,
    /// With what follows the `?`.
    Explore(String),
    /// With what follows the `?`.
    Compute(String),
    /// A room that fills itself.
    Try,
    /// With the whole invitation.
    Join(String),
    Unknown,
}

impl Route {
    pub(crate) fn current() -> Self {
        let address = window().location().href().unwrap_or_default();
        let fragment = address.split_once('#').map_or("", |(_, fragment)| fragment);
        let (path, query) = fragment.split_once('?').unwrap_or((fragment, ""));
        let path = path.trim_matches('/');
        match path.split_once('/').unwrap_or((path, "")) {
            ("", _) => Self::Home,
            ("learn", "") => Self::Lessons,
            ("learn", slug) => LESSONS
                .iter()
                .position(|lesson| lesson.slug == slug)
                .map_or(Self::Unknown, Self::Lesson),
            ("demo", "") => Self::Demo,
            ("lab", "") => Self::Lab,
            ("explore", "") => Self::Explore(query.into()),
            ("compute", "") => Self::Compute(query.into()),
            ("try", "") => Self::Try,
            ("join", _) => Self::Join(address.clone()),
            _ => Self::Unknown,
        }
    }

    /// The entry of the top bar that this screen belongs to.
    pub(crate) fn section(&self) -> Option<&'static str> {
        match self {
            Self::Lessons | Self::Demo | Self::Lesson(_) => Some("Learn"),
            Self::Lab => Some("Lab"),
            Self::Explore(_) => Some("Explore"),
            Self::Compute(_) | Self::Try | Self::Join(_) => Some("Compute"),
            Self::Home | Self::Unknown => None,
        }
    }
}

/// Goes to a fragment such as `#/demo`.
pub(crate) fn go(fragment: &str) {
    _ = window().location().set_hash(fragment);
}
