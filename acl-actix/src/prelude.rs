//! What most files of an app need: `use acl_actix::prelude::*;`.
//!
//! No name here is also in `actix_web::*`, `sqlx::prelude` or SeaORM's prelude. That is why the derive
//! is left out: SeaORM gives each table a type called `Entity`. Write `#[derive(acl_actix::Entity)]`.

#[doc(no_inline)]
pub use crate::directory::{Organization, Role, User};
#[doc(no_inline)]
pub use crate::{
    Acl, Caller, Catalog, Granted, Identity, Level, Permission, Problem, Store, acl, acl_ancestor,
    acl_public,
};
