//! Everything that the pages can write.

use acl_engine::{Entry, EntryId, Id, Organization, Role, Scope, Unit, User};

pub(crate) enum Change {
    PutOrganization(Organization),
    DeleteOrganization(Id),
    PutUnit(Unit),
    DeleteUnit(Id),
    PutUser(User),
    DeleteUser(Id),
    PutRoles(Vec<Role>),
    DeleteRole(String),
    AddEntry(Scope, Entry),
    RemoveEntry(Scope, EntryId),
    /// Exchanges the places of two entries of one list, named in their present order.
    SwapEntries(Scope, [EntryId; 2]),
}
