//! The store, the checks and the writers all read the library's own tables. How the model's values
//! are written in those tables is stated here, once.

pub(crate) mod change_log;
pub(crate) mod encoding;
pub(crate) mod recipient_grants;
pub(crate) mod roles;
pub(crate) mod users;
pub(crate) mod versions;
