//! Attributes and derives of acl-engine and acl-actix.

mod derive;
mod handler;
