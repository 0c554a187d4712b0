//! The line below a long list.

use acl_engine::paging::Page;
use askama::Template;

use super::words::count;
use super::{Fields, url};

#[derive(Template)]
#[template(path = "pager.html")]
pub(crate) struct Pager {
    summary: String,
    previous: Option<String>,
    next: Option<String>,
}

impl Pager {
    /// Its links lead to `address` with the rest of `query` kept.
    pub(crate) fn new<T>(page: &Page<T>, address: &str, query: &Fields) -> Self {
        let (paging, total) = (page.paging(), page.total());
        let link = |number: u64| {
            let number = number.to_string();
            let kept = query
                .pairs()
                .filter(|(name, _)| !["page", "done"].contains(name));
            url(
                address,
                &kept.chain([("page", number.as_str())]).collect::<Vec<_>>(),
            )
        };
        let (number, last) = (
            u64::from(paging.number()),
            total.div_ceil(paging.size().into()),
        );
        let summary = match page.items().len() as u64 {
            0 => "Nothing to show.".to_owned(),
            shown => format!(
                "{}–{} of {}",
                count(paging.offset() + 1),
                count(paging.offset() + shown),
                count(total)
            ),
        };
        Self {
            summary,
            previous: (number > 1).then(|| link((number - 1).min(last).max(1))),
            next: (number < last).then(|| link(number + 1)),
        }
    }
}
