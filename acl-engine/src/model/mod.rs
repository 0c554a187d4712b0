//! Every layer talks of the same things: ids, permissions, entities, entries, users and roles. They
//! are plain data here, which decides nothing and does no I/O.

pub(crate) mod directory;
pub(crate) mod entity;
pub(crate) mod entries;
pub(crate) mod hashed;
mod id;
mod id_type;
mod level;
pub(crate) mod limits;
pub(crate) mod moment;
mod named;
mod page;
mod permission;
pub(crate) mod role;
mod snake_case;
mod text;
mod value;

pub(crate) use id::GUEST;
pub use id::{Id, IdRef};
pub use id_type::{IdBase, IdKind, IdType};
pub use level::{Level, Ownership, SystemLevel};
pub(crate) use named::{impl_text_forms, one_of};
pub use page::{Page, Paging};
pub use permission::Permission;
pub use role::Role;
pub use snake_case::snake_case;
pub(crate) use text::{check_label, check_name};
pub use value::{ColumnKind, Value};
