//! What every page needs: the request, its forms, and the frame around the answer.

mod answer;
mod csrf;
mod fields;
mod names;
mod pager;
mod section;
mod visit;
pub(super) mod words;

pub(super) use answer::{Answer, Done, Screen};
pub(super) use fields::{Fields, Form, url};
pub(super) use names::{Kind, Link, Named, Picker};
pub(super) use pager::Pager;
pub(super) use section::Section;
pub(super) use visit::Visit;
