//! The guided walkthroughs: a few steps each, beside the code that makes them work.

mod excerpt;
mod highlight;
mod script;

use acl_actix::Viewer;
use anyhow::Result;
use serde::{Deserialize, Serialize};

use excerpt::{Excerpt, Quote};
use script::WALKTHROUGHS;

/// The user of a step that is taken without signing in.
pub const GUEST: &str = "guest";

pub struct Walkthrough {
    pub title: &'static str,
    pub lead: &'static str,
    pub steps: &'static [Step],
    code: &'static [Quote],
}

/// A page to open as some user.
pub struct Step {
    pub user: &'static str,
    pub organization: i64,
    pub path: &'static str,
    pub label: &'static str,
    /// What to notice or do there.
    pub hint: &'static str,
    /// The label and path of a page that is not the demo's own, and so opens beside it.
    pub aside: Option<(&'static str, &'static str)>,
}

impl Step {
    /// Whether this viewer, on this page, sees what the hint says.
    pub fn is_shown(&self, viewer: Option<&Viewer>, path: &str) -> bool {
        self.path.split('?').next() == Some(path)
            && viewer.map_or(self.user == GUEST, |viewer| {
                *viewer.user() == self.user.into()
                    && *viewer.organization() == self.organization.into()
            })
    }
}

/// Each walkthrough with its code, cut out of the demo's source.
pub struct Walkthroughs(pub Vec<(&'static Walkthrough, Vec<Excerpt>)>);

impl Walkthroughs {
    /// Fails if a walkthrough quotes code that is no longer there.
    pub fn new() -> Result<Self> {
        let with_code = |walkthrough: &'static Walkthrough| {
            Ok((walkthrough, walkthrough.code.iter().map(Quote::cut).collect::<Result<_>>()?))
        };
        WALKTHROUGHS.iter().map(with_code).collect::<Result<_>>().map(Self)
    }
}

/// A step of a walkthrough, both counted from 1.
#[derive(Clone, Copy, Deserialize, Serialize)]
pub struct Position {
    pub walkthrough: usize,
    pub step: usize,
}

/// What the bar above a page says during a walkthrough.
pub struct Guide {
    pub position: Position,
    pub walkthrough: &'static Walkthrough,
    pub step: &'static Step,
    pub next: Option<&'static Step>,
}

impl Guide {
    pub fn at(position: Position) -> Option<Self> {
        let walkthrough = WALKTHROUGHS.get(position.walkthrough.checked_sub(1)?)?;
        let step = walkthrough.steps.get(position.step.checked_sub(1)?)?;
        Some(Self { position, walkthrough, step, next: walkthrough.steps.get(position.step) })
    }
}
