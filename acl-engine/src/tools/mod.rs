//! What people run beside their app: the `acl` command, its scenarios, and the import from Symfony.

#[cfg(feature = "cli")]
pub mod cli;
#[cfg(feature = "cli")]
mod inspect;
#[cfg(feature = "cli")]
mod scenario;
pub mod symfony;
