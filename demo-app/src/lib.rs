//! A small CRM guarded by acl-actix.
