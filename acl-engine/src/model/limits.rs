//! Unbounded input could exhaust memory or the stack. Each limit lies far above real use.

/// Bytes in an id, or in the name of a role, action, entity or field.
pub(crate) const ID_BYTES: usize = 512;
/// Bytes in a display name or label.
pub(crate) const LABEL_BYTES: usize = 4096;
/// Units from a root to a leaf.
pub(crate) const UNIT_DEPTH: usize = 10_000;
/// Ancestors of one record.
pub(crate) const PARENT_DEPTH: usize = 1_000;
/// Nesting of a rule's expression.
pub(crate) const EXPRESSION_DEPTH: usize = 64;
/// Records in one batch check or bulk grant.
#[cfg(feature = "postgres")]
pub(crate) const BATCH: usize = 100_000;
/// Items on one page.
pub(crate) const PAGE_SIZE: usize = 1_000;

#[cfg(feature = "postgres")]
pub(crate) fn check_batch_size(size: usize) -> crate::error::Result<()> {
    if size <= BATCH {
        return Ok(());
    }
    Err(crate::error::Error::invalid(format!(
        "the batch is larger than the limit of {BATCH}"
    )))
}
