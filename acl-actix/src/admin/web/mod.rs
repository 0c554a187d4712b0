//! Every page must refuse forged forms and send the same frame and headers. That is done here.

mod csrf;
pub(super) mod csv;
mod effects;
mod fields;
mod names;
mod pager;
mod preview;
mod response;
mod section;
mod visit;
pub(super) mod words;

pub(super) use effects::Effects;
pub(super) use fields::{Fields, Form, invalid, url};
pub(super) use names::{Kind, Named, with_labels};
pub(super) use pager::Pager;
pub(super) use preview::preview_href;
pub(super) use response::{Done, PageResult, Screen, split};
pub(super) use section::{Picker, Section};
pub(super) use visit::Visit;
