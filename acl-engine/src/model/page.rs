//! A list may be too long for one answer, so callers ask for one page, of a limited size.

use crate::error::{Error, Result};
use crate::model::{Id, limits};

/// Which page of a long answer is wanted. The default is the first 25 items.
///
/// It deserializes from `page` and `size`, which are both optional and are checked as by
/// [`new`](Self::new). So a handler can take a `web::Query<Paging>`.
///
/// ```
/// use acl_engine::paging::Paging;
/// use acl_engine::serde_json;
///
/// let paging: Paging = serde_json::from_str(r#"{"page": 3}"#)?;
/// assert_eq!((paging.size(), paging.offset()), (25, 50));
/// # Ok::<(), serde_json::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Paging {
    number: u32,
    size: u32,
}

impl Paging {
    /// Page `number`, counted from 1, of `size` items each. A size above 1,000 is refused.
    pub fn new(number: u32, size: u32) -> Result<Self> {
        if number == 0 {
            return Err(Error::invalid("pages are counted from 1"));
        }
        if size == 0 || size as usize > limits::PAGE_SIZE {
            return Err(Error::invalid(format!(
                "the page size {size} is outside the limit of 1 to {}",
                limits::PAGE_SIZE
            )));
        }
        Ok(Self { number, size })
    }

    /// The page's number, from 1.
    pub fn number(self) -> u32 {
        self.number
    }

    /// The most items that the page holds.
    pub fn size(self) -> u32 {
        self.size
    }

    /// How many items come before the page.
    pub fn offset(self) -> u64 {
        u64::from(self.number - 1) * u64::from(self.size)
    }
}

impl Default for Paging {
    fn default() -> Self {
        Self {
            number: 1,
            size: 25,
        }
    }
}

impl<'de> serde::Deserialize<'de> for Paging {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(serde::Deserialize)]
        struct Wanted {
            page: Option<u32>,
            size: Option<u32>,
        }

        let (Wanted { page, size }, first) = (Wanted::deserialize(deserializer)?, Self::default());
        Self::new(page.unwrap_or(first.number), size.unwrap_or(first.size))
            .map_err(serde::de::Error::custom)
    }
}

/// One page of a long answer. As JSON it has `items`, `total`, `page` and `size`.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
pub struct Page<T> {
    items: Vec<T>,
    total: u64,
    page: u32,
    size: u32,
}

impl<T> Page<T> {
    /// The page `paging` holding `items`, out of `total` on all pages.
    pub fn new(items: Vec<T>, total: u64, paging: Paging) -> Self {
        Self {
            items,
            total,
            page: paging.number,
            size: paging.size,
        }
    }

    /// Cuts the page `paging` out of all items.
    pub fn of(all: Vec<T>, paging: Paging) -> Self {
        let total = all.len() as u64;
        let skipped = usize::try_from(paging.offset()).unwrap_or(usize::MAX);
        let items = all.into_iter().skip(skipped).take(paging.size as usize);
        Self::new(items.collect(), total, paging)
    }

    /// One page, sorted by name, of the items whose name contains `search` or whose id is `id`.
    pub(crate) fn searched(
        items: impl Iterator<Item = T>,
        name_and_id: impl Fn(&T) -> (&str, &Id),
        search: &str,
        id: &Id,
        paging: Paging,
    ) -> Self {
        let lowercase = search.trim().to_lowercase();
        let mut found: Vec<T> = items
            .filter(|item| {
                let (name, own) = name_and_id(item);
                lowercase.is_empty() || own == id || name.to_lowercase().contains(&lowercase)
            })
            .collect();
        found.sort_unstable_by(|left, right| name_and_id(left).cmp(&name_and_id(right)));
        Self::of(found, paging)
    }

    /// The items on this page.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Takes the items on this page.
    pub fn into_items(self) -> Vec<T> {
        self.items
    }

    /// How many items all pages hold.
    pub fn total(&self) -> u64 {
        self.total
    }

    /// Which page this is.
    pub fn paging(&self) -> Paging {
        Paging {
            number: self.page,
            size: self.size,
        }
    }

    pub(crate) fn try_map<U>(self, change: impl FnMut(T) -> Result<U>) -> Result<Page<U>> {
        let (total, paging) = (self.total, self.paging());
        let items = self.items.into_iter().map(change).collect::<Result<_>>()?;
        Ok(Page::new(items, total, paging))
    }

    /// The same page with each item changed.
    pub fn map<U>(self, change: impl FnMut(T) -> U) -> Page<U> {
        let (total, paging) = (self.total, self.paging());
        Page::new(self.items.into_iter().map(change).collect(), total, paging)
    }
}
