//! A long list is shown a page at a time, and the links between pages must keep its filters.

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
            let mut pairs = Vec::from_iter(query.pairs());
            pairs.retain(|(name, _)| !["page", "done"].contains(name));
            pairs.push(("page", &number));
            url(address, &pairs)
        };
        let number = u64::from(paging.number());
        let last = total.div_ceil(paging.size().into());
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
