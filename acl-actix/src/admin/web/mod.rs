//! What every page needs: the request, its forms, and the frame around the answer.

mod csrf;
mod fields;
mod names;
mod pager;
mod visit;
pub(super) mod words;

pub(super) use fields::{Fields, Form, url};
pub(super) use names::{Kind, Link, Named, Picker};
pub(super) use pager::Pager;
pub(super) use visit::{Answer, Done, Screen, Section, Visit};
