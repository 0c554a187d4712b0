//! The `acl` command.
