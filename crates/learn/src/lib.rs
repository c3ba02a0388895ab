//! What the lessons, the collusion lab and the explorer show. Nothing here touches a page, so all
//! of it is tested natively; the page draws it, and its Web Worker answers through [`Answerer`].

pub mod explore;
pub mod lab;
pub mod lessons;
pub mod math;
mod questions;
pub mod script;
pub mod sheet;
pub mod show;
mod stepped;

pub use questions::{Answer, Answerer, Question};
