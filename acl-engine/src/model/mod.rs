//! The vocabulary that everything else is written in.

mod id;
mod id_type;
mod level;
pub(crate) mod moment;
mod named;
mod page;
mod permission;
mod snake_case;
mod text;
mod value;

pub use id::{Id, IdRef};
pub use id_type::{IdBase, IdKind, IdType};
pub use level::{Level, Ownership, SystemLevel};
pub(crate) use named::{named_enum, one_of, serde_as_text};
pub use page::{Page, Paging};
pub use permission::Permission;
pub use snake_case::snake_case;
pub(crate) use text::{check_label, check_name};
pub use value::{ColumnKind, Value};
